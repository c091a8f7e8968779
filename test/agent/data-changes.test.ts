import { afterEach, beforeEach, expect, test } from "vitest";
import { columnsOf, COUNT, MEAN, World } from "../support/world.js";

const SHARP = { ...COUNT, privacy: { rho: 100 } };
const ROUNDS = { ...MEAN, privacy: { rho: 900 } };
let world, a;

beforeEach(async () => {
  world = await World.create();
  a = world.site("a");
});
afterEach(() => world.close());

async function label(version: string) {
  for (const site of world.sites.values()) site.load(columnsOf(100), { version });
  await world.untilKnown();
}

const firstCharge = (id) => world.until("a charge", () => a.ledger.study(id)?.charged.rho > 0n);

test("an identical study on the same data version is free, unless it asks to be fresh", async () => {
  await label("monday");
  const first = await world.run(COUNT);
  const again = await world.run({ privacy: { rho: 1 }, name: "Renamed", method: "count" });
  expect(again.result).toEqual(first.result);
  await world.settled();
  expect(a.held).toBeCloseTo(1, 5);
  expect((await world.run({ ...COUNT, fresh: true })).id).not.toBe(first.id);
  await label("tuesday");
  await world.run(COUNT);
  expect(a.held).toBeCloseTo(3, 5);
});

test("without a version label, or for another analyst, no result is reused", async () => {
  const unlabelled = [await world.run(COUNT), await world.run(COUNT)];
  await label("monday");
  const views = [...unlabelled, await world.run(COUNT), await world.run(COUNT, { analyst: "bo" })];
  expect(new Set(views.map((view) => view.id)).size).toBe(4);
});

test("a study keeps its snapshot while the steward loads new data", async () => {
  const id = await world.submit(ROUNDS);
  await firstCharge(id);
  a.load(columnsOf(900), { snapshot: "second" });
  expect((await world.row(id)).finished).toBeNull();
  expect((await world.finished(id)).result.people.used).toBe(300);
  expect((await world.run(SHARP)).result.estimates[0].estimate).toBeCloseTo(1100, -1);
});

test("a site that restarts on other data refuses the rest of the study", async () => {
  const id = await world.submit(ROUNDS);
  await firstCharge(id);
  a.kill();
  a.load(columnsOf(900), { snapshot: "second" });
  await a.start();
  expect((await world.finished(id)).error).toMatch(/site a: .*loaded its data anew/);
});

test("refreshing or renaming a data set does not reset its budget", async () => {
  const holdAs = async (name, retired = []) => {
    for (const site of world.sites.values()) {
      site.setRules({ datasets: { [name]: { budget: { rho: 1.5 } } }, retired });
      site.load(columnsOf(100), { name, version: name });
    }
    await world.untilKnown();
  };
  await holdAs("trial");
  await world.run(COUNT);
  await label("refreshed");
  await expect(world.submit(COUNT)).rejects.toThrow(/budget of the data set "trial"/);
  await holdAs("renamed");
  await expect(world.run(COUNT)).rejects.toThrow(/budget of the data set "renamed"/);
  for (const site of world.sites.values()) {
    const [renamed] = site.setup.holdings;
    site.setRules({ datasets: { renamed: { budget: { rho: 1.5 } }, trial: {} } });
    site.load(columnsOf(100), { version: "next year" });
    site.setup.holdings.push(renamed);
  }
  await world.untilKnown();
  await expect(world.run({ ...COUNT, dataset: "renamed" })).rejects.toThrow(/data set "renamed"/);
  await holdAs("unrelated", ["trial", "renamed"]);
  expect((await world.run(COUNT)).state).toBe("done");
});

test("a rule that the steward tightens stops a study that was accepted before", async () => {
  const id = await world.submit(ROUNDS);
  await firstCharge(id);
  const first = Number(a.ledger.study(id).charged.rho) / 1e12;
  a.setRules({ policy: { methods: ["count"] } });
  expect((await world.finished(id)).error).toMatch(/site a: .*the method mean/);
  await world.settled();
  expect(a.held).toBe(first);
  expect(first).toBeLessThan(ROUNDS.privacy.rho / 2);
});

test("a journal that has fallen behind its ledger is brought up to date at the next start", async () => {
  const { id } = await world.run(COUNT);
  a.kill();
  a.journal.entries.length = 0;
  await a.start();
  expect(a.journal.entries.map(({ study }) => study)).toEqual([id]);
});
