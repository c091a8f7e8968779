import { unknownName } from "../base/errors.js";
import { parseInput } from "../base/parse.js";
import { LARGE_LOSS } from "../estimation/people-lost.js";
import type { Budget } from "../privacy/budget.js";
import { describeCost } from "../privacy/cost.js";
import { lossOf } from "./budgets.js";
import { expectationOf, headlineRows, worstOf, type Expectation } from "./expectation.js";
import { forecast, withForecast } from "./forecast.js";
import { DEFAULT_EFFECT } from "./made-up.js";
import { Rehearsal } from "./rehearsal.js";
import { methodRoles } from "./roles.js";
import { FEWEST_FOR_POWER, Runs } from "./runs.js";
import { planRequestSchema, type Plan, type PlanRequest } from "./schema.js";
import { settle, type PlanOptions, type Setting } from "./setting.js";

export { planRequestSchema, planSchema, type Plan, type PlanRequest } from "./schema.js";
export type { PlanOptions } from "./setting.js";

const MOST_RUNS = 25;
/** How many made-up values one run of every analysis may read, for each second allowed. */
const VALUES_A_SECOND = 20_000;
const FEWEST_ROWS = 6000;
/** Past this multiple of the time allowed, no further budget or run is tried. */
const CURVE_TIME = 2;

/** What a study would cost and how precise it would be. It reads no site and spends nothing. */
export async function planStudy(input: PlanRequest, options: PlanOptions = {}): Promise<Plan> {
  const request = parseInput(planRequestSchema, input, "plan");
  const setting = await settle(request, options);
  const { prepared, people, assumptions } = setting;
  const expected = new Map<number, Expectation>();
  for (const [at, analysis] of prepared.analyses.entries()) {
    if (analysis.forecast) expected.set(at, await forecast(setting, prepared.study.entries[at]!));
  }
  for (const [at, runs] of await rehearse(setting, request, options)) {
    expected.set(at, withForecast(expectationOf(runs, request, setting), expected.get(at)));
    const { used = 0, dropped = 0 } = runs.noiseless.results[0]?.people ?? {};
    if (!setting.pilot && dropped > LARGE_LOSS * (used + dropped)) {
      const share = Math.round((100 * dropped) / (used + dropped));
      assumptions.add(`${prepared.analyses[at]!.name} leaves out ${share}% of these people.`);
    }
  }
  if (
    !setting.pilot &&
    [...expected.values()].some(({ power, runs }) => runs > 0 && power !== undefined)
  ) {
    const { effect = DEFAULT_EFFECT } = setting.guess;
    assumptions.add(`The effect to be found is ${effect} standard deviations.`);
  }
  const analyses = prepared.analyses.map(({ name, method, question, budget }, at) => ({
    ...{ name, method, question, privacy: lossOf(budget) },
    ...expected.get(at)!,
  }));
  return {
    worst: worstOf(analyses),
    cost: lossOf(prepared.budget),
    reserved: describeCost(prepared.reservation, prepared.budget.delta),
    trust: prepared.study.trust,
    people,
    sites: prepared.sites.length,
    assumptions: [...assumptions],
    analyses,
  };
}

/** Simulates the study in passes, each on fresh people, while time lasts. */
async function rehearse(
  setting: Setting,
  request: PlanRequest,
  options: PlanOptions,
): Promise<Map<number, Runs>> {
  const { prepared, allowance } = setting;
  const { entries } = prepared.study;
  const simulated = entries.filter((entry) => !methodRoles(entry).isForecastOnly);
  const values = simulated.reduce(
    (sum, entry) => sum + (prepared.analyses[entries.indexOf(entry)]!.columns.used.size || 1),
    0,
  );
  const rows =
    options.rows ??
    Math.max(FEWEST_ROWS, Math.ceil((VALUES_A_SECOND * allowance.seconds) / values));
  const rehearsal = new Rehearsal(setting, simulated, rows);
  const all = simulated.map(
    (entry) => new Runs(rehearsal, entry, prepared.budget, setting.multiples),
  );
  // The first analysis's pass makes the runs, and the others read theirs off the same ones.
  const tried = new Set<number>();
  const hasTime = ({ epsilon }: Budget): boolean => {
    if (allowance.used < CURVE_TIME) tried.add(epsilon);
    return tried.has(epsilon);
  };
  const pass = async (): Promise<void> => {
    rehearsal.drawPeople();
    for (const runs of all) await runs.pass(hasTime);
  };
  await pass();
  checkTerm(request.term, all);
  for (const runs of all) {
    if (request.width) await runs.reach(headlineRows(runs, request.term), request.width);
  }
  const most = options.runs ?? MOST_RUNS;
  let passes = 1;
  for (; passes < most && allowance.used * (1 + 1 / passes) <= 1; passes++) await pass();
  // The worst term should not rest on a single run, so the study's own budget gets a few more.
  for (; passes < Math.min(most, FEWEST_FOR_POWER) && allowance.used < CURVE_TIME; passes++) {
    rehearsal.drawPeople();
    for (const runs of all) await runs.repeat();
  }
  return new Map(all.map((runs) => [entries.indexOf(runs.entry), runs]));
}

function checkTerm(term: string | undefined, all: Runs[]): void {
  const terms = new Set(all.flatMap((runs) => runs.rows.map((row) => row.term)));
  if (term === undefined || [...terms].some((one) => one.toLowerCase() === term.toLowerCase()))
    return;
  throw unknownName("term", term, [...terms]);
}
