// The first release's own agent and coordinator, beside the present ones.
import { afterEach, expect, test } from "vitest";
import { fitOf } from "../../coordinator/studies/fit.js";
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

test("under a coordinator of the release, an agent refuses at the offer what has changed", async () => {
  world = await (
    await released("test/support/world.js")
  ).World.create({
    sites: { a: columnsOf(100), b: columnsOf(100) },
  });
  const site = new WorldSite(world, "c", columnsOf(100), DICTIONARY);
  world.sites.set("c", site);
  await world.enrol(site);
  await world.clock.pass(2);
  for (const one of world.sites.values()) one.acceptManifest();
  await site.start();
  await world.untilKnown();
  expect((await world.run(LIST)).error).toMatch(/^site c: the coordinator must upgrade/);
  await world.settled();
  expect(heldAt()).toEqual([0, 0, 0]);
  expect((await world.run(COUNT)).result.sites).toEqual([..."abc"]);
});
