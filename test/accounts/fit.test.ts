// The plan's verdict comes from published rules at the coordinator; the outcome from the agents.
import { afterAll, beforeAll, expect, test } from "vitest";
import { budgetLines, datasetViews } from "../../coordinator/federation/views.js";
import { fitOf } from "../../coordinator/studies/fit.js";
import { Refused } from "../../services/base/errors.js";
import { publicRandom } from "../../services/numerics/random.js";
import { exportOf, yearly } from "../support/hospital.js";
import { World } from "../support/world.js";

const POLICIES = Number(process.env.POLICIES ?? 30);
const YEARS = [2020, 2021];
const ADA = { name: "ada", role: "analyst" };
const DATA = {
  columns: exportOf([
    [1, 2020],
    [2, 2021],
  ]),
  dictionary: { ...yearly(YEARS), derived: { twice: "2 * x", early: 'year == "2020"' } },
};
let world;

beforeAll(async () => {
  const settings = { quorum: { minSites: 2 }, analysts: { budgets: { cy: { epsilon: 2.5 } } } };
  world = await World.create({ settings });
});
afterAll(() => world.close());

async function under(rulesAt) {
  await world.settled();
  for (const site of world.sites.values()) {
    const rules = rulesAt(site);
    site.setRules(rules);
    await site.stock(Object.fromEntries(Object.keys(rules.datasets).map((name) => [name, DATA])));
  }
  await world.untilKnown();
}

async function isAccepted(document, analyst) {
  const view = await world.run(document, { analyst }).catch((error) => {
    if (error instanceof Refused) return { state: "refused" };
    throw error;
  });
  await world.settled();
  expect(["done", "refused"]).toContain(view.state);
  return view.state === "done";
}

const fitFor = async (document, analyst) =>
  (await fitOf({ document, analyst }, world.coordinator)).fit;

test("what is advertised is the tightest rule, rounded down, and it is accepted", async () => {
  await under(({ name }) => ({
    policy: { budget: { epsilon: 19.5 }, ...(name === "b" && { perStudy: { epsilon: 4 } }) },
    datasets: { trial: name === "c" ? { columns: ["X"], methods: ["count"] } : {} },
  }));
  const [{ allowed }] = await datasetViews(ADA, world.coordinator);
  expect(allowed).toMatchObject({ columns: ["x", "twice"], methods: ["count"], bySite: false });
  expect(allowed.most.epsilon).toBe(4);
  expect(await isAccepted({ method: "count", privacy: { epsilon: 4 } }, "ada")).toBe(true);
  const lines = await budgetLines(ADA, world.coordinator);
  const { epsilon } = lines.find(({ scope, site }) => scope === "site" && site === "a").most;
  expect(`${epsilon}`).toMatch(/^18\.\d\d?$/);
  const atTwo = (epsilon) => ({ method: "count", sites: ["a", "c"], privacy: { epsilon } });
  expect(await isAccepted(atTwo(epsilon + 0.01), "ada")).toBe(false);
  expect(await isAccepted(atTwo(epsilon), "ada")).toBe(true);
});

function draws(seed: number) {
  const random = publicRandom(seed);
  const pick = (...choices) => choices[random.integer(choices.length)];
  const maybe = (chance, fields) => (random.uniform() < chance ? fields : {});
  const amount = (most) => Number((most * (0.1 + 0.9 * random.uniform())).toFixed(3));
  const budget = (most) =>
    pick(
      { epsilon: amount(most) },
      { epsilon: amount(most) },
      { epsilon: amount(most), delta: 1e-9 },
      { epsilon: amount(most), delta: 0 },
      { rho: amount(most ** 2 / 30) },
    );
  const limits = () => ({
    ...maybe(0.1, { perStudy: budget(3) }),
    ...maybe(0.05, { methods: ["count"] }),
  });
  const own = () => ({
    ...limits(),
    ...maybe(0.15, { budget: budget(5) }),
    ...maybe(0.05, { columns: ["year"] }),
  });
  const rules = (site, dataset, analyst) => ({
    policy: {
      ...limits(),
      budget: { rho: site.held + amount(2) },
      ...maybe(0.2, { perAnalyst: budget(5) }),
      ...maybe(0.3, { leastCharge: budget(1) }),
      ...maybe(0.8, { trust: ["distributed", "curator"], bySite: true }),
      ...maybe(0.05, { [pick("unlistedAnalysts", "unsigned")]: "refuse" }),
    },
    datasets: { [dataset]: own() },
    analysts: maybe(0.3, { [analyst]: { ...own(), ...maybe(0.1, { datasets: ["other"] }) } }),
    retired: site.ledger.holds().map((hold) => hold.dataset),
  });
  const study = () => ({
    ...pick(
      { method: "count" },
      { method: "count", by: "site" },
      { method: "count", where: "x > 0" },
    ),
    ...maybe(0.15, { method: "mean", column: "twice", bounds: [0, 9] }),
    ...maybe(0.5, { cohorts: [pick(...YEARS)] }),
    ...maybe(0.3, { dropouts: 1 }),
    ...maybe(0.15, { trust: "curator" }),
    privacy: budget(2),
  });
  return { rules, study };
}

test(`under ${POLICIES} random policies, a study is accepted exactly if its plan says it fits`, async () => {
  const tally = { fitted: 0, refused: 0, filled: 0 };
  for (let seed = 0; seed < POLICIES; seed++) {
    const { rules, study } = draws(seed);
    const analyst = seed % 10 === 9 ? "cy" : `analyst ${seed}`;
    await under((site) => rules(site, `data ${seed}`, analyst));
    for (const document of [study(), study()]) {
      const { fits, reason } = await fitFor(document, analyst);
      expect(await isAccepted(document, analyst), `seed ${seed}: ${reason}`).toBe(fits);
      tally[fits ? "fitted" : "refused"]++;
    }
    const last = study();
    const { epsilon, delta } = (await fitFor(last, analyst)).most;
    const asking = (epsilon) => ({ ...last, privacy: { epsilon, delta } });
    const above = Math.max(1.002 * epsilon, 0.001);
    expect(await isAccepted(asking(above), analyst), `seed ${seed}, above`).toBe(false);
    if (epsilon === 0) continue;
    expect(await isAccepted(asking(epsilon), analyst), `seed ${seed}, the most`).toBe(true);
    tally.filled++;
  }
  for (const count of Object.values(tally)) expect(count).toBeGreaterThan(POLICIES / 5);
}, 600_000);
