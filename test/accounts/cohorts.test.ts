import { afterEach, expect, test } from "vitest";
import { budgetLines, datasetViews } from "../../coordinator/federation/views.js";
import { simulate } from "../../services/simulation/simulate.js";
import { arrayTable } from "../../services/data/arrays.js";
import { parseStudy } from "../../services/study/schema.js";
import { exportOf, yearly } from "../support/hospital.js";
import { World } from "../support/world.js";

const ADA = { name: "ada", role: "analyst" };
/** With ρ = 100 a count's standard error is 0.09, so it rounds to the truth. */
const count = (cohorts?) => ({
  method: "count",
  privacy: { rho: 100 },
  ...(cohorts && { cohorts }),
});
const range = (from, to) => Array.from({ length: to - from }, (_, at) => from + at);
const joined = (year, from, to) => range(from, to).map((id) => [id, year]);
let world;

afterEach(() => world?.close().then(() => (world = undefined)));

async function serve(levels, visits) {
  world ??= await World.create({ rules: { policy: { budget: { rho: 250 } } } });
  await world.settled();
  for (const site of world.sites.values()) {
    await site.stock({ trial: { columns: exportOf(visits), dictionary: yearly(levels) } });
  }
  await world.untilKnown();
}

/** How many people each of the three sites read. */
async function read(cohorts?) {
  const view = await world.run(count(cohorts));
  await world.settled();
  return Math.round(view.result.estimates[0].estimate / 3);
}

async function spentByCohort() {
  const lines = await budgetLines(ADA, world.coordinator);
  const own = lines.filter(({ scope, site }) => scope === "cohort" && site === "a");
  return Object.fromEntries(own.map(({ cohort, used }) => [cohort, Math.round(used.rho)]));
}

test("each cohort has the whole cap, and people stay where they were first seen", async () => {
  await serve([2020, 2021], [...joined(2020, 0, 10), ...joined(2021, 5, 30)]);
  expect([await read([2020]), await read()]).toEqual([10, 30]);
  await expect(world.submit(count())).rejects.toThrow(/the site for cohort 2020 of "trial" is too/);

  await serve([2020, 2021, 2022], [...joined(2022, 0, 70), [70, ""]]);
  expect(await spentByCohort()).toEqual({ 2020: 200, 2021: 100, 2022: 0 });
  expect([await read([2022]), await read([2021, 2022])]).toEqual([41, 61]);
  const { budgets } = world.site("a").steward.ledger(0);
  expect(budgets.map(({ name }) => name)).toEqual([
    'the site for cohorts 2020, 2021, 2022 of "trial"',
  ]);
  const [{ cohorts }] = await datasetViews(ADA, world.coordinator);
  expect(cohorts.map(({ most }) => most.rho)).toEqual([50, 50, 50]);
  await expect(world.submit(count([2019]))).rejects.toThrow(/cohort "2019"/);
});

test("what was spent before cohorts counts against everyone who could have been read", async () => {
  await serve(undefined, joined(2020, 0, 20));
  await expect(world.submit(count([2020]))).rejects.toThrow(/names no cohort column/);
  await read();
  await serve([2020, 2021], joined(2020, 0, 10));
  await serve([2020, 2021, 2022], joined(2022, 0, 50));
  expect(await spentByCohort()).toEqual({ 2020: 100, 2021: 100, 2022: 0 });
  expect([await read([2021]), await read([2022])]).toEqual([10, 30]);
});

test("a simulation reads the cohorts that a site would", async () => {
  const dictionary = yearly([2020, 2021]);
  const visits = [...joined(2020, 0, 10), ...joined(2021, 5, 30), [30, ""]];
  const sites = [{ name: "a", table: arrayTable(exportOf(visits), dictionary) }];
  const { estimates } = await simulate(parseStudy(count([2021])), dictionary, sites, { seed: 1 });
  expect(estimates[0].estimate).toBeCloseTo(21, 0);
});

test("a charge whose pins were rolled back with it counts against every cohort, for good", async () => {
  await serve([2020], joined(2020, 0, 10));
  const a = world.site("a");
  const restore = a.snapshot();
  await serve([2020], joined(2020, 0, 20));
  await read([2020]);
  a.kill();
  restore();
  await a.start();
  await serve([2020, 2021], joined(2021, 0, 20));
  expect(await spentByCohort()).toEqual({ 2020: 100, 2021: 100 });
});
