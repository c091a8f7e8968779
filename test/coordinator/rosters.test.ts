import { afterEach, expect, test } from "vitest";
import { siteView } from "../../coordinator/api/site-view.js";
import { removeSite } from "../../coordinator/store/sites.js";
import { receiptOf } from "../../coordinator/studies/views.js";
import { verifyReceipt } from "../../services/protocol/receipt/verify.js";
import { agreeOnVersion } from "../../services/protocol/wire/versions.js";
import { overhear } from "../support/wiretap.js";
import { WorldSite } from "../support/world-site.js";
import { columnsOf, COUNT, DICTIONARY, World } from "../support/world.js";

const FIVE = Object.fromEntries([..."abcde"].map((site) => [site, columnsOf(100)]));
const THRICE = {
  analyses: [..."123"].map((name) => ({ name, method: "count" })),
  privacy: { rho: 300 },
};
let world;

afterEach(() => world?.close().finally(() => (world = undefined)));

/** Kills a site just as a round's request is on its way to it. */
function loseAt(round: number, site: string) {
  const carry = world.network.carrier;
  world.network.carrier = (passage, deliver) => {
    if (passage.site === site && overhear(passage.bytes).header.round === round)
      world.site(site).kill();
    carry(passage, deliver);
  };
}

async function expectNothingSpent() {
  expect(await world.db.selectFrom("holds").selectAll().execute()).toEqual([]);
  for (const site of world.sites.values()) expect(site.held).toBe(0);
}

test.each([
  [{ ...COUNT, method: "mean", column: "secrt" }, /unknown column "secrt"; did you mean "secret"/],
  [{ ...COUNT, privacy: { epsilon: 0 } }, /epsilon must be above 0/],
  [{ ...COUNT, dataset: "trail" }, /did you mean "trial"/],
  [{ ...COUNT, sites: ["a", "b", "cc"] }, /unknown site "cc"/],
  [{ ...COUNT, sites: ["a", "b"] }, /at least 3 sites/],
  [{ ...COUNT, privacy: { rho: 1001 } }, /budget of the site is too low/],
])("%j is turned away with its cause", async (study, cause) => {
  world = await World.create();
  await expect(world.submit(study)).rejects.toThrow(cause);
  await expectNothingSpent();
});

test("an offline site is named at once, unless the study has a deadline to wait by", async () => {
  world = await World.create();
  world.site("b").kill();
  await world.clock.pass(6);
  await expect(world.submit(COUNT)).rejects.toThrow(/site b: it is offline/);
  await expectNothingSpent();
  const late = await world.run({ ...COUNT, deadline: 20 });
  expect(late).toMatchObject({
    error: "the deadline passed; site b: it is offline",
    cost: { rho: 0 },
  });
  const id = await world.submit({ ...COUNT, deadline: 600 });
  await world.clock.pass(300);
  await world.site("b").start();
  expect((await world.finished(id, 5)).state).toBe("done");
});

test("a study runs over the sites it names, or without as many as it allows", async () => {
  world = await World.create({ sites: FIVE });
  expect((await world.run({ ...COUNT, sites: ["e", "a", "c"] })).result.sites).toEqual([..."ace"]);
  world.site("b").kill();
  const { result } = await world.run({ ...COUNT, dropouts: 1 });
  expect(result.sites).toEqual([..."acde"]);
  expect(result.warnings).toEqual([expect.stringMatching(/Site b was absent/)]);
  expect(result.privacy.rho).toBeCloseTo(1, 5);
  await world.clock.pass(1);
  expect(world.site("d").held).toBeCloseTo(1, 5);
});

test("a sum that loses a site stays charged, and runs again over the rest", async () => {
  world = await World.create({ sites: FIVE });
  loseAt(2, "b");
  const { result, id } = await world.run({ ...THRICE, dropouts: 2 });
  expect(result.analyses.map(({ people, sites }) => [people.used, sites.length])).toEqual([
    [500, 5],
    [400, 4],
    [400, 4],
  ]);
  expect(result.privacy.rho).toBeCloseTo(400, 1);
  const verified = await verifyReceipt(
    JSON.parse(JSON.stringify(await receiptOf(world.coordinator, id))),
  );
  expect(verified.charged.a.rho).toBe(result.privacy.rho);
  await world.site("b").start();
  await world.settled();
  expect([world.site("a").held, world.site("b").held]).toEqual([
    expect.closeTo(400, 1),
    expect.closeTo(100, 1),
  ]);
});

test("a second abandoned sum fails the study", async () => {
  world = await World.create({ sites: FIVE });
  loseAt(1, "b");
  loseAt(3, "c");
  expect((await world.run({ ...THRICE, dropouts: 2 })).error).toMatch(
    /second sum was abandoned; site c/,
  );
});

test("a curator that restarts repeats its sum for free, and keeps the noise it committed", async () => {
  world = await World.create({ rules: { policy: { trust: ["curator"] } } });
  const id = await world.submit({
    ...THRICE,
    privacy: { rho: 0.001 },
    trust: "curator",
    analyses: THRICE.analyses.with(1, { name: "2", method: "count", by: "arm" }),
  });
  await world.until("the second round", async () => (await world.view(id)).progress.round === 2);
  const [committed] = await world.db.selectFrom("outputs").selectAll().execute();
  world.replicas[0].kill();
  await world.startReplica();
  const { result } = await world.finished(id);
  expect(result.analyses[0].estimates[0].estimate).toBe(
    JSON.parse(committed.body).output[0][0] / 2 ** 24,
  );
  expect(await world.db.selectFrom("rounds").select("round").execute()).toHaveLength(4);
  await world.settled();
  expect(world.site("a").held).toBe(0.001);
});

test("a coordinator whose store is wiped learns from the sites what they have spent", async () => {
  world = await World.create({ rules: { policy: { budget: { rho: 1.5 } } } });
  await world.run(COUNT);
  world.replicas[0].kill();
  await world.openStore();
  await world.startReplica();
  await world.untilKnown();
  await expect(world.run(COUNT)).rejects.toThrow(/budget of the site/);
  expect(world.site("a").held).toBeLessThanOrEqual(1);
});

test("a new or removed site changes nothing until the stewards accept the manifest", async () => {
  world = await World.create();
  const newcomer = new WorldSite(world, "d", columnsOf(100), DICTIONARY);
  world.sites.set("d", newcomer);
  await world.enrol(newcomer);
  await newcomer.start();
  await world.clock.pass(5);
  expect((await world.run(COUNT)).result.sites).toEqual([..."abc"]);
  const acceptAt = async (names) => {
    for (const { steward } of [...names].map((name) => world.site(name))) {
      expect(() => steward.accept("0".repeat(64))).toThrow(/another fingerprint/);
      steward.accept(steward.manifests().proposed.fingerprint);
    }
    await world.clock.pass(5);
  };
  await acceptAt("abd");
  await expect(world.submit(COUNT)).rejects.toThrow(/site c: its steward has not accepted/);
  await acceptAt("c");
  expect((await world.run(COUNT)).result.sites).toEqual([..."abcd"]);
  await removeSite(world.store, "a");
  await world.clock.pass(5);
  await acceptAt("bcd");
  expect((await world.run(COUNT)).result.sites).toEqual([..."bcd"]);
});

test("ends of different versions agree on one, or say which must upgrade", async () => {
  expect(agreeOnVersion({ oldest: 1, newest: 3 }, { oldest: 2, newest: 5 })).toEqual({
    version: 3,
  });
  expect(agreeOnVersion({ oldest: 1, newest: 1 }, { oldest: 2, newest: 2 }).problem).toMatch(
    /^the site's agent must upgrade/,
  );
  world = await World.create();
  world.site("a").kill();
  const link = await world.network.link("a", { connected() {}, message() {} });
  const value = { versions: { oldest: 7, newest: 9 }, sentAt: world.clock.now() + 1 };
  link.send(world.site("a").sender.seal({ case: "hello", value }).bytes);
  await world.clock.pass(6);
  const { coordinator } = world;
  expect(siteView(coordinator.directory.site("a"), coordinator).state).toBe("incompatible");
  await expect(world.submit(COUNT)).rejects.toThrow(/site a: the coordinator must upgrade/);
});
