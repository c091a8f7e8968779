// One suite, over both kinds of store.
import { afterAll, afterEach, beforeAll, describe, expect, test } from "vitest";
import { systemClock } from "../../services/base/clock.js";
import { budgetLines } from "../../coordinator/federation/views.js";
import { connect } from "../../coordinator/store/connect.js";
import { claim, endLease, fence } from "../../coordinator/store/leases.js";
import { cancel } from "../../coordinator/studies/conduct.js";
import { verifyLog } from "../../services/protocol/audit-log.js";
import { startPostgres } from "../support/postgres.js";
import { scratchFolder } from "../support/scratch.js";
import { COUNT, MEAN, World } from "../support/world.js";

const [folder, removeFolder] = scratchFolder();
let postgres, world;
let files = 0;

beforeAll(async () => (postgres = await startPostgres()));
afterEach(() => world?.close().finally(() => (world = undefined)));
afterAll(() => postgres.stop().then(removeFolder));

describe.each([
  ["SQLite", () => `${folder}/${files++}.db`],
  ["PostgreSQL", () => postgres.url],
])("over %s", (_, place) => {
  const create = async (options = {}) =>
    (world = await World.create({ store: place(), clock: systemClock, ...options }));
  const usedBy = async (scope) =>
    (await budgetLines({ name: "x", role: "admin" }, world.coordinator))
      .filter((line) => line.scope === scope)
      .map((line) => line.used);

  test("fifty studies that race for the last budget, on two replicas, never overspend", async () => {
    await create({ replicas: 2, rules: { policy: { budget: { rho: 7.5 } } } });
    const asked = await Promise.allSettled(
      Array.from({ length: 50 }, () => (world.replicas.reverse(), world.submit(COUNT))),
    );
    const ids = asked.flatMap(({ value }) => value ?? []);
    expect(ids).toHaveLength(7);
    for (const { reason } of asked.filter((one) => one.reason))
      expect(reason.message).toMatch(/budget of the site is too low/);
    for (const id of ids) expect((await world.finished(id)).state).toBe("done");
    await world.settled();
    for (const site of world.sites.values()) expect(site.held).toBeCloseTo(7, 4);
    expect((await usedBy("site")).map(({ rho }) => rho)).toEqual(
      [...world.sites.values()].map((site) => expect.closeTo(site.held, 11)),
    );
    verifyLog(await world.store.auditLog());
  });

  test("an idempotency key gives one study, however often and wherever it is sent", async () => {
    await create({ replicas: 2 });
    const send = (study, analyst = "ada") => (
      world.replicas.reverse(),
      world.submit(study, { idempotencyKey: "k", analyst })
    );
    const ids = await Promise.all([send(COUNT), send(COUNT), send(COUNT)]);
    expect(new Set(ids).size).toBe(1);
    await expect(send(MEAN)).rejects.toThrow(/used for another study/);
    expect(await send(COUNT, "bo")).not.toBe(ids[0]);
  });

  test("an analyst's cap holds, and pure studies add up as a plain sum", async () => {
    await create({ settings: { analysts: { budgets: { ada: { epsilon: 2, delta: 0 } } } } });
    const pure = { ...COUNT, privacy: { epsilon: 1, delta: 0 } };
    await world.run(pure);
    await expect(world.submit(COUNT)).rejects.toThrow(/budget of the analyst "ada"/);
    await world.run(pure);
    await expect(world.submit(pure)).rejects.toThrow(/budget of the analyst "ada"/);
    expect(await usedBy("analyst")).toMatchObject([{ epsilon: 2, delta: 0 }]);
  });

  test("cancelling returns what no site can have spent, and no more", async () => {
    await create({ rules: { policy: { quantum: 1000 } } });
    const id = await world.submit(MEAN);
    await world.until("a charge", () => world.site("a").ledger.study(id)?.charged.rho > 0n);
    world.site("a").kill();
    const charged = Number(world.site("a").ledger.study(id).charged.rho) / 1e12;
    await cancel(world.coordinator, id, "ada");
    const { state, cost } = await world.view(id);
    expect([state, cost.rho >= charged, cost.rho < 1]).toEqual(["cancelled", true, true]);
    await world.site("a").start();
    await world.settled();
    expect(world.site("a").held).toBe(charged);
  });

  test("another replica takes a study over, and the first can write no more", async () => {
    await create({ rules: { policy: { quantum: 300 } }, settings: { timing: { lease: 1 } } });
    const id = await world.submit(MEAN);
    await world.until("a charge", () => world.site("a").ledger.study(id)?.charged.rho > 0n);
    const { epoch } = await world.row(id);
    world.replicas[0].kill();
    await world.store.write(async (writing) =>
      endLease(writing.db).then(() => claim(writing, "dead too", 1)),
    );
    await expect(fence(world.db, { id, epoch })).rejects.toThrow(/changed hands/);
    await world.startReplica();
    expect((await world.finished(id)).result.privacy.rho).toBeCloseTo(1, 5);
    expect(world.site("a").held).toBeCloseTo(1, 5);
  });

  test("a store from a newer release is not touched", async () => {
    const at = place();
    const db = await connect(at, "newer");
    await db
      .insertInto("kysely_migration")
      .values({ name: "999-later", timestamp: "2999" })
      .execute();
    await db.destroy();
    await expect(connect(at, "newer")).rejects.toThrow(/newer release/);
  });
});
