import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { signStudy } from "../../services/protocol/identity/analyst.js";
import { SigningKey } from "../../services/protocol/identity/keys.js";
import { COUNT, World } from "../support/world.js";

const MEAN = { method: "mean", column: "x", bounds: [0, 10], privacy: { rho: 1 } };
const key = SigningKey.generate();
const pinned = { analysts: { ada: { key: key.publicKey } } };
let world;

beforeAll(async () => (world = await World.create()));
afterAll(() => world.close());

/** Runs a study with these rules at site a. */
async function under(rules, study, extras = {}) {
  await world.settled();
  world.site("a").setRules(rules);
  await world.untilKnown();
  return world.submit(study, extras);
}

const signed = (study, by = key) => ({ signature: signStudy(by, world.sender.federation, study) });

test.each([
  ["a method", { policy: { methods: ["count"] } }, MEAN, /the method mean/],
  [
    "a method on one data set",
    { datasets: { trial: { methods: ["count"] } } },
    MEAN,
    /the method mean/,
  ],
  ["a column", { datasets: { trial: { columns: ["ARM"] } } }, MEAN, /the column "x"/],
  [
    "a column in a filter",
    { datasets: { trial: { columns: ["x"] } } },
    { ...MEAN, where: "secret > 1" },
    /"secret"/,
  ],
  [
    "a column behind a derived one",
    { analysts: { ada: { columns: ["x"] } } },
    { ...MEAN, column: "y", derive: { y: "secret + x" } },
    /"secret"/,
  ],
  [
    "a data set for one analyst",
    { analysts: { ada: { datasets: ["other"] } } },
    COUNT,
    /data set "trial"/,
  ],
  ["an unlisted analyst", { policy: { unlistedAnalysts: "refuse" } }, COUNT, /the analyst "ada"/],
  ["an unsigned study", { policy: { unsigned: "refuse" } }, COUNT, /not signed/],
  ["an unsigned study in a pinned analyst's name", pinned, COUNT, /not signed with the key pinned/],
  ["a dear study", { policy: { perStudy: { rho: 0.55557 } } }, COUNT, /more than .*ρ = 0.5555\)/],
  [
    "an analyst past their budget",
    { policy: { perAnalyst: { rho: 0.5 } } },
    COUNT,
    /budget of the analyst "ada"/,
  ],
  ["curator trust, until it is allowed", {}, { ...COUNT, trust: "curator" }, /curator trust/],
  ["results by site, until they are allowed", {}, { ...COUNT, by: "site" }, /results by site/],
])("a steward can refuse %s, and nothing is spent", async (_, rules, study, reason) => {
  const view = await world.finished(await under(rules, study));
  expect(view.state).toBe("refused");
  expect(view.error).toMatch(reason);
  expect(view.cost.rho).toBe(0);
  await world.settled();
  for (const site of world.sites.values()) expect(site.held).toBe(0);
});

describe("a pinned analyst", () => {
  test("is served once for each signature", async () => {
    const extras = signed(COUNT);
    expect((await world.finished(await under(pinned, COUNT, extras))).state).toBe("done");
    expect((await world.run(COUNT, extras)).error).toMatch(/signature has been used before/);
  });

  test.each([
    ["another key", () => signed(COUNT, SigningKey.generate())],
    ["another study's signature", () => signed(MEAN)],
  ])("cannot be imitated with %s", async (_, extras) => {
    expect((await world.finished(await under(pinned, COUNT, extras()))).error).toMatch(
      /not signed/,
    );
  });
});

describe("by approval", () => {
  const manual = { policy: { approval: "manual", budget: { rho: 10 } } };
  const pending = () => world.until("a request", () => world.site("a").steward.pending()[0]);

  test("a request is shown in plain words, waits for days, and runs once approved", async () => {
    const id = await under(manual, { ...MEAN, where: "arm == 'a'", name: "Two\nlines" });
    const { held, steward } = world.site("a");
    const { words, after } = await pending();
    expect(words.join("\n")).toMatch(
      /ada \(as named by the coordinator.*\n- the mean of x.*where arm is 'a'.*\nIt reads/,
    );
    expect(words.every((sentence) => !sentence.includes("\n"))).toBe(true);
    expect(after[0].left.rho).toBeCloseTo(10 - held - 1, 9);
    await world.clock.pass(60);
    const { progress, deadline } = await world.view(id);
    expect(progress).toMatchObject({
      state: "waiting",
      waiting: [{ site: "a", reason: "approval" }],
    });
    expect(Date.parse(deadline) - world.clock.now()).toBeGreaterThan(6 * 86_400_000);
    steward.approve(id);
    expect((await world.finished(id, 5)).state).toBe("done");
  });

  test("a rejection reaches the analyst with its reason", async () => {
    const id = await under(manual, COUNT);
    world.site("a").steward.reject((await pending()).id, "not in the protocol");
    expect(await world.finished(id, 5)).toMatchObject({
      state: "refused",
      error: expect.stringMatching(/site a: .*not in the protocol/),
    });
  });

  test("a request that nobody answers lapses at its deadline", async () => {
    const view = await world.finished(await under(manual, { ...COUNT, deadline: 30 }));
    expect(view.error).toMatch(/deadline passed; site a: its steward has not yet approved/);
    await world.settled();
    expect(world.site("a").steward.pending()).toEqual([]);
  });

  test("studies that wait do not hold up one that need not", async () => {
    const rules = { policy: { approval: "manual" }, analysts: { bo: { approval: "automatic" } } };
    await under(rules, { ...COUNT, deadline: 100 });
    for (let more = 0; more < 20; more++) await world.submit({ ...COUNT, deadline: 100 });
    expect((await world.finished(await world.submit(COUNT, { analyst: "bo" }), 20)).state).toBe(
      "done",
    );
  });
});

test("a paused site answers nothing until it resumes", async () => {
  const { steward } = world.site("a");
  steward.setPaused(true);
  await expect(under({}, COUNT)).rejects.toThrow(/site a: it is paused/);
  const id = await world.submit({ ...COUNT, deadline: 600 });
  await world.clock.pass(100);
  expect(world.site("a").ledger.study(id)).toBeUndefined();
  steward.setPaused(false);
  expect((await world.finished(id, 5)).state).toBe("done");
});
