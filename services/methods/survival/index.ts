import { separatesSites } from "../../data/selection.js";
import { isWeighted } from "../../estimation/is-weighted.js";
import { adjustments } from "../../estimation/models/fields.js";
import { fitModels, type Runner } from "../../estimation/models/fitted.js";
import { scopeOf } from "../../estimation/models/plan.js";
import { covariateLossWarnings } from "../../estimation/people-lost.js";
import type { Budget } from "../../privacy/budget.js";
import type { Findings } from "../../results/result.js";
import { peopleSeries } from "../../statistics/series/people.js";
import { lifeTable } from "../../statistics/survival.js";
import { defineMethod, type Context } from "../define.js";
import type { SurvivalDetails } from "./details.js";
import { survivalFields } from "./fields.js";
import { countNoise, cutsSelection, findCuts, tableOf, withTimes } from "./grid.js";
import { hazardsFrom, reportHazards } from "./hazards.js";
import { planSurvival, type Plan } from "./plan.js";
import { reportTables } from "./report.js";
import { peopleIn, type Released } from "./table.js";

/** The grid's part of the budget, and the life table's part of the rest beside a model. */
const SHARES = { grid: 0.06, tableBesideGroup: 0.45, tableBesideCovariates: 0.1 };

/** The part that places cuts to within a few people. More would only make the search very fine. */
const enoughForGrid = ({ pure, epsilon, rho }: Budget): number => (pure ? 20 / epsilon : 10 / rho);

/** Kaplan–Meier, log-rank and restricted means from one life table, and Cox's model. */
export const survival = defineMethod({
  name: "survival",
  summary: "Survival curves, the log-rank test, restricted means and hazard ratios",
  fields: survivalFields,
  trusts: ["distributed", "curator"],
  example: { time: "days", event: "died", group: "arm", covariates: ["age"], times: [30, 180] },
  prepare(fields, context) {
    const plan = planSurvival(fields, context);
    const { time, event, group, covariates, entry, competing, strata } = fields;
    const model = plan.hazards && scopeOf(plan.hazards);
    const isAdjusted =
      covariates.length > 0 || adjustments({ ...fields, by: undefined }).length > 0;
    const forTable = !model
      ? 1
      : isAdjusted
        ? SHARES.tableBesideCovariates
        : SHARES.tableBesideGroup;
    return {
      question: [
        `survival curves for ${event} over ${time}`,
        ...(entry === undefined ? [] : [`from ${entry}`]),
        ...(competing === undefined ? [] : [`with the competing event ${competing}`]),
        ...(group === undefined ? [] : [`in the groups of ${group}`]),
        ...(strata === undefined ? [] : [`stratified by ${strata}`]),
        ...(covariates.length === 0 ? [] : [`with hazard ratios for ${covariates.join(", ")}`]),
        ...adjustments(fields),
      ].join(", "),
      reads: [plan.selection, cutsSelection(plan), ...(model?.reads ?? [])],
      needs: `a time ${plan.hasEntry ? "after the entry" : "of 0 or more"}, or an event that is 0 or 1`,
      statistics: [lifeTable, ...(model?.statistics ?? peopleSeries.statistics)],
      comparesSites: separatesSites(plan.selection) || model?.comparesSites,
      ...{
        since: 2,
        pools: model?.pools,
        largestRound: Math.max(forTable, model?.largestRound ?? 0),
      },
      run: (federation, engine) => run({ federation, engine }, plan, context, forTable),
    };
  },
});

async function run(
  runner: Runner,
  plan: Plan,
  { budget, level }: Context,
  tableShare: number,
): Promise<Findings<SurvivalDetails>> {
  const { federation } = runner;
  const forGrid = budget.share(Math.min(SHARES.grid, enoughForGrid(budget)));
  const rest = plan.grid ? budget : budget.minus(forGrid);
  const forTable = rest.share(tableShare);
  const noise = countNoise(federation, plan, forTable);
  const cuts = withTimes(
    plan.grid ?? (await findCuts(federation, plan, forGrid, noise)),
    plan,
    noise,
  );
  const table = await federation.sum(tableOf(plan, cuts.length > 0 ? cuts : [1]), forTable);
  const people = peopleIn(table, plan.hasEntry);
  if (cuts.length === 0) {
    const warning =
      "There are too few people to choose a time grid at this budget, so there is no estimate. " +
      "Give `times` or `grid`, or a larger budget.";
    return { estimates: [], people, warnings: [warning] };
  }
  const { estimates, warnings, curves } = reportTables(table, cuts, plan, level);
  const model =
    plan.hazards &&
    (await hazardRatios(runner, plan, { table, cuts, level }, rest.minus(forTable)));
  return {
    estimates: [...estimates, ...(model?.estimates ?? [])],
    people,
    warnings: [...warnings, ...(model?.warnings ?? [])],
    details: { grid: cuts, curves, ...model?.details },
  };
}

async function hazardRatios(
  runner: Runner,
  plan: Plan,
  { table, cuts, level }: { table: Released; cuts: number[]; level: number },
  budget: Budget,
): Promise<Findings<Partial<SurvivalDetails>>> {
  const hazards = plan.hazards!;
  const fits = await fitModels(runner, hazards, hazardsFrom(table, cuts, plan, hazards), budget);
  if ("failure" in fits) {
    return {
      estimates: hazards.fittings[0]!.names.map((term) => ({ term })),
      warnings: [fits.failure],
    };
  }
  const { estimates, warnings, details } = reportHazards(fits, plan, level);
  const { people, model } = fits.models[0]!;
  const lost = people.dropped - peopleIn(table, plan.hasEntry).dropped;
  const gone = table.sites.filter(
    (name) => !runner.federation.sites.some((site) => site.name === name),
  );
  const bent = estimates.filter(
    ({ term, pValue = 1 }) => term.startsWith(PROPORTIONAL) && pValue < NOT_PROPORTIONAL,
  );
  const averaged = bent
    .map(({ term }) => term.slice(PROPORTIONAL.length))
    .filter((label) => plan.splits.length === 0 || label !== hazards.fittings[0]!.terms[0]!.label);
  const { response } = model.equation;
  return {
    estimates,
    warnings: [
      ...warnings,
      ...(averaged.length > 0
        ? [
            `The hazards are not proportional for ${[...new Set(averaged)].join(", ")}, so the ratio is an average over this follow-up. For one ratio a period, put the term first and use \`splits\`.`,
          ]
        : []),
      ...(isWeighted(hazards)
        ? [
            "The weights apply to the hazard ratios. The curves, restricted means and log-rank test are unweighted.",
          ]
        : []),
      ...(gone.length > 0
        ? [
            `The curves and the log-rank test include ${gone.join(", ")}, lost after they were released; the hazard ratios do not.`,
          ]
        : []),
      ...covariateLossWarnings(
        { used: people.used, dropped: lost },
        3.3 * people.noise + table.noise.exits.radius(0.999),
        hazards.missing !== "impute" && !hazards.propensity,
      ),
    ],
    details: {
      model: "Cox",
      pieces: response.kind === "hazard" ? response.cuts.length + 1 : undefined,
      variance: `${hazards.variance === "model" ? "model-based" : "sandwich"}, with the noise`,
      peopleInModel: Math.max(0, Math.round(people.used)),
      ...details,
    },
  };
}

const PROPORTIONAL = "proportional hazards: ";
/** Low, since each term is tested. */
const NOT_PROPORTIONAL = 0.005;
