// What the coordinator does, and says, when the queue is long or the network or a clock is wrong.
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { siteView } from "../../coordinator/api/site-view.js";
import { connect } from "../../coordinator/store/connect.js";
import { Store } from "../../coordinator/store/store.js";
import { systemClock } from "../../services/base/clock.js";
import { silentLog } from "../../services/base/log.js";
import { SigningKey } from "../../services/protocol/identity/keys.js";
import { failureOf, plainFailure } from "../../services/protocol/transport/failures.js";
import { startApi } from "../support/api.js";
import { COUNT, World } from "../support/world.js";

let world;
afterEach(async () => {
  vi.restoreAllMocks();
  await world?.close();
  world = undefined;
});
const viewOf = (site) => siteView(world.coordinator.directory.site(site), world.coordinator);

test("three analysts do not wait behind another's long list", async () => {
  world = await World.create({
    settings: { limits: { running: 2 } },
    rules: { policy: { budget: { rho: 100 } } },
  });
  const long = [];
  while (long.length < 20) long.push(await world.submit(COUNT, { analyst: "ada" }));
  const others = [];
  for (const analyst of ["bo", "cy", "di"]) others.push(await world.submit(COUNT, { analyst }));
  for (const id of others) expect((await world.finished(id)).state).toBe("done");
  const rows = await Promise.all(long.map((id) => world.row(id)));
  expect(rows.filter(({ finished }) => finished !== null).length).toBeLessThanOrEqual(4);
});

test("a long question is not sent again while a slow line may still be carrying it", async () => {
  world = await World.create();
  let copies = 0;
  world.network.carrier = ({ site, direction, bytes }, deliver) => {
    if (site === "a" && direction === "down" && bytes.length > 1e6) copies++;
    // Half a megabit a second.
    world.clock.after(1 + bytes.length / 62.5, () => deliver(bytes));
  };
  const derive = Object.fromEntries(
    Array.from({ length: 120 }, (_, at) => [`d${at}`, "x".padEnd(9000)]),
  );
  expect((await world.run({ ...COUNT, derive })).state).toBe("done");
  expect(copies).toBe(1);
});

test("a site that goes offline is logged, once, and so is its return", async () => {
  world = await World.create();
  await world.clock.pass(2);
  const [warn, info] = [vi.spyOn(silentLog, "warn"), vi.spyOn(silentLog, "info")];
  world.site("a").kill();
  await world.clock.pass(20);
  expect(warn.mock.calls).toEqual([[{ site: "a" }, "site offline"]]);
  await world.site("a").start();
  await world.clock.pass(3);
  expect(info).toHaveBeenCalledWith({ site: "a" }, "site online");
});

test("while the coordinator is cut off, no site is blamed", async () => {
  world = await World.create();
  const warn = vi.spyOn(silentLog, "warn");
  vi.spyOn(world.coordinator.switchboard, "isConnected", "get").mockReturnValue(false);
  world.network.carrier = () => {};
  await world.clock.pass(20);
  expect(viewOf("a")).toMatchObject({ state: "unknown", problem: expect.stringMatching(/NATS/) });
  const { error } = await world.run({ ...COUNT, deadline: 10 });
  expect(error).toMatch(/the coordinator is not connected to NATS/);
  expect(warn.mock.calls.filter(([, message]) => message === "site offline")).toEqual([]);
});

test("a fast clock is named, in the site's view and in its refusal", async () => {
  world = await World.create();
  const site = world.site("a");
  site.running.life.clock.now = () => world.clock.now() + 7_200_000;
  await world.clock.pass(3);
  expect(viewOf("a")).toMatchObject({
    clockOffset: 7200,
    problem: expect.stringMatching(/7200 seconds ahead/),
  });
  expect((await world.run(COUNT)).error).toMatch(/site a: .*clock is 7200 seconds ahead/);
});

test("a full disk is called that, and the store works again once there is room", async () => {
  const db = await connect(":memory:", "test");
  const store = new Store(db, SigningKey.generate(), systemClock);
  const allow = (pages) =>
    db.executeQuery({
      sql: `pragma max_page_count = ${pages}`,
      parameters: [],
      query: { kind: "RawNode" },
    });
  const write = () => store.write(({ note }) => note({ kind: "x".repeat(1e6) }));
  await allow(100);
  await expect(write()).rejects.toThrow(/disk is full/);
  await allow(1e5);
  expect(await write()).toBe(1);
  await store.close();
});

test("variants, which travel packed, count towards the limit on a body's values", async () => {
  const api = await startApi({ settings: { limits: { bodyValues: 10_000 } } });
  onTestFinished(api.close);
  const token = await api.tokenFor("analyst");
  const answerTo = async (count) => {
    const column = Array(count).fill("1").join(" ");
    const names = ["ids", "chromosomes", "positions", "alleles", "otherAlleles"];
    const variants = Object.fromEntries(names.map((name) => [name, column]));
    const study = { analyses: [{ name: "scan", method: "gwas", variants }], privacy: { rho: 1 } };
    return (await api.call("POST", "/v1/studies", token, study)).body.detail;
  };
  expect(await answerTo(15_001)).toMatch(/more than 15000 variants \(limits.bodyValues\)/);
  expect(await answerTo(15_000)).not.toContain("bodyValues");
});

test("a failure to connect is told without the library's own words", () => {
  const wrapped = (cause) =>
    plainFailure(`No connection established. Last error: Error: ${cause}. Resolution note: `);
  expect(wrapped("connect ECONNREFUSED 127.0.0.1:8444")).toMatch(/^the connection was refused/);
  expect(wrapped("connect ETIMEDOUT 127.0.0.1:8444")).toBe("connect ETIMEDOUT 127.0.0.1:8444");
  expect(failureOf(`host: ${wrapped("unable to verify the first certificate")}`)).toBe("untrusted");
});
