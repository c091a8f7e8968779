import { unknownName } from "../base/errors.js";
import { parseInput } from "../base/parse.js";
import { describeCost } from "../privacy/cost.js";
import { lossOf } from "./budgets.js";
import { expectationOf, headlineRows, type Expectation } from "./expectation.js";
import { forecast, withForecast } from "./forecast.js";
import { DEFAULT_EFFECT } from "./made-up.js";
import { Rehearsal } from "./rehearsal.js";
import { isForecastOnly } from "./roles.js";
import { Runs } from "./runs.js";
import { planRequestSchema, type Plan, type PlanRequest } from "./schema.js";
import { settle, type PlanOptions, type Setting } from "./setting.js";

export { planRequestSchema, planSchema, type Plan, type PlanRequest } from "./schema.js";
export type { PlanOptions } from "./setting.js";

const MOST_RUNS = 25;
/** How many made-up values one run of every analysis may read, for each second allowed. */
const VALUES_A_SECOND = 20_000;
const FEWEST_ROWS = 6000;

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
    expected.set(at, withForecast(expectationOf(runs, request, people), expected.get(at)));
  }
  if (
    !setting.pilot &&
    [...expected.values()].some(({ power, runs }) => runs > 0 && power !== undefined)
  ) {
    const { effect = DEFAULT_EFFECT } = setting.guess;
    assumptions.add(`The effect to be found is ${effect} standard deviations.`);
  }
  return {
    cost: lossOf(prepared.budget),
    reserved: describeCost(prepared.reservation, prepared.budget.delta),
    trust: prepared.study.trust,
    people,
    sites: prepared.sites.length,
    assumptions: [...assumptions],
    analyses: prepared.analyses.map(({ name, method, question, budget }, at) => ({
      name,
      method,
      question,
      privacy: lossOf(budget),
      ...expected.get(at)!,
    })),
  };
}

/** Simulates the analyses in passes, while time lasts. */
async function rehearse(
  setting: Setting,
  request: PlanRequest,
  options: PlanOptions,
): Promise<Map<number, Runs>> {
  const { prepared, allowance } = setting;
  const simulated = [...prepared.analyses.entries()].filter(
    ([at]) => !isForecastOnly(prepared.study.entries[at]!),
  );
  const values = simulated.reduce((sum, [, { columns }]) => sum + (columns.used.size || 1), 0);
  const rows =
    options.rows ??
    Math.max(FEWEST_ROWS, Math.ceil((VALUES_A_SECOND * allowance.seconds) / values));
  const all = new Map<number, Runs>();
  for (const [at, analysis] of simulated) {
    const rehearsal = new Rehearsal(setting, prepared.study.entries[at]!, analysis, rows);
    const runs = new Runs(rehearsal, prepared.budget);
    await runs.pass();
    if (request.width) await runs.reach(headlineRows(runs, request.term), request.width);
    all.set(at, runs);
  }
  checkTerm(request.term, [...all.values()]);
  for (let passes = 1; passes < (options.runs ?? MOST_RUNS); passes++) {
    if (allowance.used * (1 + 1 / passes) > 1) break;
    for (const runs of all.values()) await runs.pass();
  }
  return all;
}

function checkTerm(term: string | undefined, all: Runs[]): void {
  const terms = new Set(all.flatMap((runs) => runs.rows.map((row) => row.term)));
  if (term === undefined || [...terms].some((one) => one.toLowerCase() === term.toLowerCase()))
    return;
  throw unknownName("term", term, [...terms]);
}
