import { z } from "zod";
import { BadInput } from "../../base/errors.js";
import type { Engine } from "../../estimation/engine.js";
import type { Federation } from "../../estimation/federation.js";
import { HistogramRounds, total } from "../../estimation/histograms.js";
import type { Measured } from "../../estimation/measured.js";
import { noisyShare } from "../../estimation/noisy-share.js";
import { findScales } from "../../estimation/scale/index.js";
import { wald } from "../../estimation/wald.js";
import type { Estimate, Findings } from "../../results/result.js";
import { nextDown } from "../../numerics/floats.js";
import type { Grid } from "../../statistics/series/grid.js";
import { riskSeries } from "../../statistics/series/risks.js";
import { clamp } from "../../statistics/totals.js";
import { defineMethod, type Context } from "../define.js";
import { columnField } from "../../estimation/fields.js";
import type { PerformanceDetails } from "./details.js";
import {
  areaUnderCurve,
  bandsOf,
  brierScore,
  logisticSlope,
  riskOf,
  type Bins,
} from "./measures.js";
import { givenScore, modelScore, type Score } from "./score.js";

const TERMS = ["auc", "brier", "calibration slope"];
/** The part of the budget that tells a risk from a score in points, and counts the people. */
const FIRST_LOOK = 0.03;
/** More bins add noise, and fewer lose detail. There are this many times √(people / noise). */
const BINS = { factor: 0.6, least: 8, most: 4000 };
/** In standard deviations of its noise: the fewest people with each outcome, and in a band. */
const ENOUGH = { outcome: 4, band: 40 };
const MOST_BANDS = 10;

export const performance = defineMethod({
  name: "performance",
  summary:
    "How well a risk score or a model predicts: area under the curve, Brier score and calibration",
  fields: z.strictObject({
    outcome: columnField
      .optional()
      .describe("A column or condition that is 0 or 1. Default: the model's outcome."),
    risk: columnField
      .optional()
      .describe("The predicted probability, or a score that rises with it."),
    model: z
      .string()
      .min(1)
      .max(200)
      .optional()
      .describe("In place of `risk`: the name of an earlier logistic regression of this study."),
  }),
  trusts: ["distributed", "curator"],
  example: { outcome: "died", risk: "1 / (1 + exp(5 - 0.06 * age))" },
  prepare({ outcome, risk, model }, context) {
    if ((risk === undefined) === (model === undefined))
      throw new BadInput("give risk or model, and not both");
    if (risk !== undefined && outcome === undefined)
      throw new BadInput("outcome is required with risk");
    const score =
      risk === undefined
        ? modelScore(outcome, model!, context)
        : givenScore(outcome!, risk, context);
    return {
      question: `how well ${risk ?? `the model ${model}`} predicts ${outcome ?? "its outcome"}`,
      reads: [score.selection],
      statistics: [riskSeries.statistics[0]!],
      comparesSites: score.selection.factors?.some(({ of }) => of === "site") ?? false,
      since: 2,
      run: (federation, engine) => run(federation, engine, score, context),
    };
  },
});

async function run(
  federation: Federation,
  engine: Engine,
  { selection, ...score }: Score,
  { budget, level }: Context,
): Promise<Findings<PerformanceDetails>> {
  const withheld = TERMS.map((term) => ({ term }));
  const terms = await score.terms(engine);
  if (!terms)
    return { estimates: withheld, warnings: ["The model was not fitted, so it cannot be judged."] };
  const series = (isRisk: boolean, isPooled: boolean) =>
    riskSeries({ selection, ...terms, isRisk, isPooled });
  const first = new HistogramRounds(federation, series(false, true), budget);
  const { counts, noise } = (
    await first.release([{ kind: "edges", edges: [nextDown(0), 1] }], FIRST_LOOK)
  )[0]!;
  const isOutside = Math.max(counts[0]!, counts[2]!) > Math.max(0.5, noise.radius(0.9999));
  const kind = score.kind ?? (isOutside ? "points" : "risk");
  const { scales, rest } = await findScales(federation, series(kind === "risk", true), first.rest, {
    extension: 0.5,
    tailLook: 0.08,
  });
  const { low = 0, high = 0 } = scales[0] ?? {};
  const tooFew =
    "There are too few people with or without the outcome, at this budget, or nearly all have one score.";
  const people = { used: total(counts), dropped: first.dropped };
  if (!(low < high)) return { estimates: withheld, people, warnings: [tooFew] };

  const last = new HistogramRounds(federation, series(kind === "risk", false), rest);
  const wanted = BINS.factor * Math.sqrt(Math.max(0, people.used) / last.noiseAt());
  const count = Math.round(clamp(wanted, BINS.least, BINS.most));
  const grid: Grid = { kind: "even", low, high, bins: count };
  const [without, having] = await last.release([grid, grid]);
  const width = (high - low) / count;
  const bins: Bins = {
    scores: Array.from(having!.counts, (_, at) => low + (at - 0.5) * width),
    ...{ width, counts: [without!.counts, having!.counts], noise: having!.noise },
  };
  const sizes = bins.counts.map(total);
  const found = {
    people: { used: total(sizes), dropped: last.dropped },
    details: { bins: count, events: Math.max(0, Math.round(sizes[1]!)) },
  };
  if (Math.min(...sizes) < 0.5 + ENOUGH.outcome * bins.noise.stdDev * Math.sqrt(count)) {
    return { ...found, estimates: withheld, warnings: [tooFew] };
  }
  const { estimates, warnings } = report(bins, kind !== "points", level);
  return { ...found, estimates, warnings: [...warnings, ...score.warnings] };
}

function report(
  bins: Bins,
  isRisk: boolean,
  level: number,
): { estimates: Estimate[]; warnings: string[] } {
  const row = (term: string, measured: Measured | undefined, [least, most] = [0, 1]): Estimate => {
    if (!measured) return { term };
    const { estimate, stdError, low, high } = wald(measured, level);
    const kept = (number: number | undefined): number => clamp(number!, least, most);
    return { term, estimate: kept(estimate), stdError, low: kept(low), high: kept(high) };
  };
  const slope = logisticSlope(bins);
  const auc = row("auc", areaUnderCurve(bins, slope?.estimate ?? 0));
  if (!isRisk) {
    const warning =
      "The risk can lie outside 0 to 1, so it is taken as a score: it has an area under the curve, but no Brier score or calibration.";
    return { estimates: [auc, ...TERMS.slice(1).map((term) => ({ term }))], warnings: [warning] };
  }
  return {
    estimates: [
      auc,
      row("brier", brierScore(bins)),
      row("calibration slope", slope, [-Infinity, Infinity]),
      ...bandRows(bins, level),
    ],
    warnings: slope
      ? []
      : [
          "No estimate is given for calibration slope: the people are too few, or the risk hardly varies, or it separates the outcomes.",
        ],
  };
}

/** The share with the outcome in each band of predicted risk. */
function bandRows(bins: Bins, level: number): Estimate[] {
  const { counts, scores, noise } = bins;
  const bands = clamp(
    Math.floor(total(counts.map(total)) / noise.stdDev / ENOUGH.band),
    2,
    MOST_BANDS,
  );
  return bandsOf(bins, bands).map(({ first, end }, at) => {
    const [without, having] = counts.map((own) => ({
      count: total(own.subarray(first, end)),
      copies: end - first,
    }));
    const sizes = scores
      .slice(first, end)
      .map((_, bin) => Math.max(0, counts[0][first + bin]! + counts[1][first + bin]!));
    return {
      term: "calibration",
      group: `${at + 1}`,
      ...noisyShare(having!, without!, noise, level),
      predicted:
        total(sizes.map((size, bin) => size * riskOf(scores[first + bin]!))) / total(sizes),
      people: Math.max(0, Math.round(without!.count + having!.count)),
    };
  });
}
