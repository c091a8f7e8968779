import { afterAll, beforeAll, expect, test } from "vitest";
import { budgetLines } from "../../coordinator/federation/views.js";
import { COUNT, World } from "../support/world.js";

const PROBE = { ...COUNT, privacy: { rho: 1e-8 } };
let world, a;

beforeAll(async () => {
  world = await World.create();
  a = world.site("a");
});
afterAll(() => world.close());

async function under(policy) {
  await world.settled();
  a.setRules({ policy });
  await world.untilKnown();
}

test("a probe counts for the least charge in both ledgers, and its result for what it spent", async () => {
  const { result } = await world.run(PROBE);
  await world.settled();
  expect(result.privacy.rho).toBeLessThanOrEqual(1e-8);
  expect(a.held).toBe(0.0002);
  const lines = await budgetLines({ name: "ada", role: "analyst" }, world.coordinator);
  expect(lines.find(({ site }) => site === "a").used.rho).toBe(0.0002);
});

test("probes run out with the budget, and one that is refused costs nothing", async () => {
  await under({ perAnalyst: { rho: 0.035 }, leastCharge: { rho: 0.01 } });
  const views = [];
  for (let probes = 0; probes < 5; probes++) {
    views.push(await world.run(PROBE, { analyst: "eve" }));
    await world.settled();
  }
  expect(views.map(({ state }) => state)).toEqual(["done", "done", "done", "refused", "refused"]);
  expect(views[3].error).toMatch(/site a: the budget of the analyst "eve".*ρ = 0.01\)/);
  expect(a.held).toBeCloseTo(0.0302, 9);
});

test("under a pure cap the least charge is a plain ε", async () => {
  await under({ perAnalyst: { epsilon: 0.05, delta: 0 } });
  const pure = { ...COUNT, privacy: { epsilon: 0.0001, delta: 0 } };
  const states = [];
  for (let probes = 0; probes < 3; probes++) {
    states.push((await world.run(pure, { analyst: "bo" })).state);
    await world.settled();
  }
  expect(states).toEqual(["done", "done", "refused"]);
});

test("a steward reads each cost at the cap's δ, whatever δ the analyst chose", async () => {
  // ρ = 0.0135 proves (0.0001, 0.1), and at δ = 1e-6 no less than ε = 0.73.
  await under({ approval: "manual" });
  const id = await world.submit({ ...COUNT, privacy: { epsilon: 0.0001, delta: 0.1 } });
  const request = await world.until("a request", () => a.steward.pending()[0]);
  const words = request.words.join(" ");
  expect(words).toMatch(/ε = 0\.73\d*, δ = 1e-6/);
  expect(words).not.toMatch(/0\.0001/);
  a.steward.approve(id);
  await world.finished(id);
  await world.settled();
  const { charged } = a.steward.ledger(1).studies[0];
  expect(charged).toMatchObject({ epsilon: expect.closeTo(0.73, 1), delta: 1e-6 });
  expect(a.ledger.study(id).outcome).toBe("done");
});
