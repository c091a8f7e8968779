// The first release's own agent and coordinator, beside the present ones.
import { afterEach, expect, test } from "vitest";
import { fitOf } from "../../coordinator/studies/fit.js";
import { publicRandom } from "../../services/numerics/random.js";
import { released } from "../support/release.js";
import { columnsOf, COUNT, DICTIONARY, World } from "../support/world.js";
import { WorldSite } from "../support/world-site.js";

const LIST = {
  analyses: [1, 2].map((at) => ({ name: `${at}`, method: "count" })),
  privacy: { rho: 1 },
};
const QUORUM = { quorum: { minSites: 2 } };
let world;

afterEach(() => world.close());

const heldAt = () => [...world.sites.values()].map((site) => site.held);

test("an agent of the release serves what it can, and is named where it cannot", async () => {
  world = await World.create({ released: ["b"], settings: QUORUM });
  await expect(world.submit(LIST)).rejects.toThrow(/^site b: its agent must upgrade/);
  const { fit } = await fitOf({ document: LIST, analyst: "ada" }, world.coordinator);
  expect(fit).toMatchObject({ fits: false, reason: expect.stringMatching(/b: its agent must/) });
  expect(heldAt()).toEqual([0, 0, 0]);
  expect((await world.run(COUNT)).result.sites).toEqual([..."abc"]);
  const { result } = await world.run({ ...LIST, dropouts: 1 });
  expect(result.sites).toEqual([..."ac"]);
  expect(result.analyses[0].warnings.join()).toMatch(/Site b was absent.*must upgrade/);
});

test("an agent that has gone back to the release unnoticed is caught before any charge", async () => {
  world = await World.create({ released: ["b"] });
  const { directory } = world.coordinator;
  directory.site("b").status.methods = 2;
  const view = await world.run(LIST);
  expect(view).toMatchObject({
    state: "refused",
    error: expect.stringMatching(/b: its agent must/),
  });
  await world.settled();
  expect(heldAt()).toEqual([0, 0, 0]);
});

test("a study that an agent accepted before its upgrade finishes after it", async () => {
  world = await World.create({ released: ["b"] });
  await world.run(COUNT);
  const id = await world.submit(COUNT);
  await world.until("acceptance", () => world.site("b").ledger.study(id)?.state === "accepted");
  await world.upgrade("b", columnsOf(100));
  expect((await world.finished(id)).state).toBe("done");
  await world.settled();
  expect(new Set(heldAt())).toEqual(new Set([world.site("a").held]));
  expect(world.site("b").held).toBeCloseTo(2, 5);
});

/** A coordinator and two agents of the release, and a present agent at c. */
async function underRelease(columns, dictionary) {
  const Released = (await released("test/support/world.js")).World;
  world = await Released.create({ sites: { a: columns, b: columns }, dictionary });
  const site = new WorldSite(world, "c", columns, dictionary);
  world.sites.set("c", site);
  await world.enrol(site);
  await world.clock.pass(2);
  for (const one of world.sites.values()) one.acceptManifest();
  await site.start();
  await world.untilKnown();
}

test("under a coordinator of the release, an agent refuses at the offer what has changed", async () => {
  await underRelease(columnsOf(100), DICTIONARY);
  expect((await world.run(LIST)).error).toMatch(/^site c: the coordinator must upgrade/);
  await world.settled();
  expect(heldAt()).toEqual([0, 0, 0]);
  expect((await world.run(COUNT)).result.sites).toEqual([..."abc"]);
});

const group = { column: "arm", treated: "a", control: "b" };
const OF_THE_RELEASE = [
  { method: "count", by: "arm", dropouts: 1 },
  { method: "count", where: 'x > 3 and arm == "a"', derive: { z: "log(x + 1)" } },
  { method: "mean", column: "y" },
  { method: "mean", column: "x", by: "arm" },
  { method: "mean", column: "y", bounds: [0, 30] },
  { method: "mean", column: "died" },
  { method: "mean-difference", column: "y", group },
  { method: "mean-difference", column: "y", group, bounds: [0, 30] },
  { method: "quantiles", column: "y", probabilities: [0.5] },
  { method: "table", columns: ["arm", "died"] },
  { method: "table", columns: ["x", "died"], layout: "margins", by: "arm" },
  { method: "chi-square", rows: "arm", columns: "died" },
  { method: "regression", formula: "died ~ arm + x", family: "binomial" },
  { method: "regression", formula: "y ~ x" },
  { method: "survival", time: "y", event: "died", group: "arm", times: [5] },
  { method: "posterior-interval", column: "died", parameter: "proportion" },
  { method: "bayes-factor", test: "t", column: "y", group },
  { method: "discoveries", features: ["x", "y"], group },
  { method: "subsample", formula: "y ~ x" },
];
const random = publicRandom(1);
const drawn = (draw) => Array.from({ length: 300 }, draw);
const TRIAL = {
  ...columnsOf(300),
  y: drawn(() => 10 * Math.exp(random.normal() / 2)),
  died: drawn(() => random.integer(2)),
};
const TRIAL_DICTIONARY = {
  columns: {
    ...DICTIONARY.columns,
    x: { type: "number", range: [0, 9] },
    y: { type: "number" },
    died: { type: "number", levels: ["0", "1"] },
  },
};

test.each([
  [
    "an agent",
    () =>
      World.create({
        sites: { a: TRIAL, b: TRIAL, c: TRIAL },
        dictionary: TRIAL_DICTIONARY,
        released: ["b"],
      }).then((made) => (world = made)),
  ],
  ["the coordinator", () => underRelease(TRIAL, TRIAL_DICTIONARY)],
])("where %s is of the release, each method runs or is turned away uncharged", async (_, start) => {
  await start();
  const faults = [];
  for (const study of OF_THE_RELEASE) {
    const before = heldAt();
    const view = await world
      .run({ ...study, privacy: { rho: 5 } })
      .catch(({ message }) => ({ error: message }));
    await world.settled();
    const isTurnedAway = /must upgrade/.test(view.error) && `${heldAt()}` === `${before}`;
    if (view.state !== "done" && !isTurnedAway)
      faults.push(`${JSON.stringify(study)}: ${view.error}`);
  }
  expect(faults).toEqual([]);
});
