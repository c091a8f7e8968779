import { separatesSites } from "../../data/selection.js";
import type { Budget } from "../../privacy/budget.js";
import { peopleSeries } from "../../statistics/series/people.js";
import { hazardScores, lifeTable } from "../../statistics/survival.js";
import { defineMethod, type Context } from "../define.js";
import type { Federation, NoisySum } from "../../estimation/federation.js";
import type { Findings } from "../../results/result.js";
import { total } from "../../estimation/histograms.js";
import { droppedWarnings } from "../../estimation/newton/outcome.js";
import { coefficientsAsContrasts, reportFits } from "../../estimation/newton/report.js";
import { measureVariables } from "../../estimation/newton/scales.js";
import { countNoise, cutsSelection, findCuts, withTimes } from "./grid.js";
import { approachHazards } from "./hazards.js";
import { planSurvival, survivalFields, type Plan } from "./plan.js";
import { reportTables } from "./report.js";

/** The grid's part of the budget, and the life table's part of the rest beside a model. */
const SHARES = { grid: 0.15, tableBesideGroup: 0.5, tableBesideCovariates: 0.35 };

/** The part that places cuts to within a few people. More would only make the search very fine. */
const enoughForGrid = ({ pure, epsilon, rho }: Context["budget"]): number =>
  pure ? 20 / epsilon : 10 / rho;

type Table = NoisySum<"exits" | "positions">;
type Part = Required<Omit<Findings, "people" | "forOthers">>;

/** Kaplan–Meier, log-rank and restricted means from one life table, and a model for hazard ratios. */
export const survival = defineMethod({
  name: "survival",
  summary: "Survival curves, the log-rank test, restricted means and hazard ratios",
  fields: survivalFields,
  trusts: ["distributed", "curator"],
  example: { time: "days", event: "died", group: "arm", covariates: ["age"], times: [30, 180] },
  prepare(fields, context) {
    const plan = planSurvival(fields, context);
    const { time, event, group, covariates, by } = fields;
    return {
      question: [
        `survival curves for ${event} over ${time}`,
        ...(group === undefined ? [] : [`in the groups of ${group}`]),
        ...(covariates.length === 0 ? [] : [`with hazard ratios for ${covariates.join(", ")}`]),
        ...(by === undefined ? [] : [`by ${by}`]),
      ].join(", "),
      reads: [
        plan.selection,
        cutsSelection(plan),
        ...(plan.hazards
          ? [plan.hazards.selection, { ...plan.hazards.selection, reduce: "mean" as const }]
          : []),
      ],
      statistics: [lifeTable, hazardScores, ...peopleSeries.statistics],
      comparesSites: [plan, plan.hazards].some((part) => part && separatesSites(part.selection)),
      run: (federation) => run(federation, plan, context, covariates.length > 0),
    };
  },
});

async function run(
  federation: Federation,
  plan: Plan,
  context: Context,
  hasCovariates: boolean,
): Promise<Findings> {
  const forGrid = context.budget.share(Math.min(SHARES.grid, enoughForGrid(context.budget)));
  const rest = plan.grid ? context.budget : context.budget.minus(forGrid);
  const beside = hasCovariates ? SHARES.tableBesideCovariates : SHARES.tableBesideGroup;
  const forTable = rest.share(plan.hazards ? beside : 1);
  const noise = countNoise(federation, plan, forTable);
  const chosen = plan.grid ?? (await findCuts(federation, plan, forGrid, noise));
  const cuts = withTimes(chosen, plan, noise);
  if (cuts.length === 0) return withoutGrid(federation, plan, forTable);
  const { table, model } = await lastRound(federation, plan, cuts, context, { rest, forTable });
  const { estimates, warnings, curves } = reportTables(table, cuts, plan, context.level);
  const people = peopleIn(table);
  const cause = ", a negative time or an event that is not 0 or 1";
  return {
    estimates: [...estimates, ...(model?.estimates ?? [])],
    people,
    warnings: [
      ...warnings,
      ...(model?.warnings ?? []),
      ...droppedWarnings(people.used, people.dropped, table.noise.exits.radius(0.999), cause),
    ],
    details: { grid: cuts, curves, ...model?.details },
  };
}

/** The life table and the model's last step travel together, so both cover the same sites. */
async function lastRound(
  federation: Federation,
  { selection, hazards, by }: Plan,
  cuts: number[],
  context: Context,
  { rest, forTable }: { rest: Budget; forTable: Budget },
): Promise<{ table: Table; model?: Part }> {
  const statistic = lifeTable({ selection, cuts });
  if (!hazards) return { table: await federation.sum(statistic, rest) };
  const found = await measureVariables(
    federation,
    hazards.variables,
    context,
    rest.minus(forTable),
  );
  if (!found.scales) {
    const estimates = hazards.names.map((term) => ({ term }));
    const table = await federation.sum(statistic, forTable.plus(found.rest));
    return { table, model: { estimates, warnings: [found.warning], details: {} } };
  }
  const last = await approachHazards(
    federation,
    hazards,
    { cuts, scales: found.scales },
    found.rest,
  );
  const [table, scores] = await federation.sumAll([{ statistic, budget: forTable }, last]);
  const fits = last.fits(scores);
  const coefficients = coefficientsAsContrasts(hazards.names, last.pieces);
  const { level } = context;
  const report = reportFits(fits, { coefficients, contrasts: [], by, level, ratios: true });
  const used = total(fits.map((fit) => fit.scores.people));
  const lost = scores.totals.tally.at(-1)! - peopleIn(table).dropped;
  const noise = scores.noise.tally.radius(0.999) + table.noise.exits.radius(0.999);
  const cause = " of a covariate, from the hazard ratios";
  return {
    table,
    model: {
      estimates: report.estimates,
      warnings: [...report.warnings, ...droppedWarnings(used, lost, noise, cause)],
      details: {
        model: "piecewise exponential",
        pieces: last.pieces,
        variance: "model-based, with the noise",
        peopleInModel: Math.max(0, Math.round(used)),
        ...report.details,
      },
    },
  };
}

async function withoutGrid(federation: Federation, plan: Plan, budget: Budget): Promise<Findings> {
  const table = await federation.sum(lifeTable({ selection: plan.selection, cuts: [1] }), budget);
  return {
    estimates: [],
    people: peopleIn(table),
    warnings: [
      "There are too few people to choose a time grid at this budget, so there is no estimate. " +
        "Give `times` or `grid`, or a larger budget.",
    ],
  };
}

function peopleIn({ totals: { exits } }: Table): { used: number; dropped: number } {
  return { used: total(exits.subarray(0, -1)), dropped: exits.at(-1)! };
}
