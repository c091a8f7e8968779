// A model-based variance holds only if the model is right. Where a number's effect is bent, its slope
// varies more from sample to sample than the model says, and clipping moves it too.
import { dot } from "../../numerics/linear.js";
import { BEND_SCALE } from "../../statistics/equations/bend.js";
import { form } from "../joint.js";
import type { Solution } from "../solve/solution.js";
import type { Fitted } from "./fitted.js";

/**
 * A bend counts if its score is this many standard deviations from 0, and is this large a person.
 * At that size a slope's variance is about a tenth more than the model's. `bench/models` checks how
 * often right and wrong models warn.
 */
const BENT = { deviations: 3, size: 0.05 };
/** An estimate shares a slope's fault if their squared correlation is this high. */
const SHARED = 0.4;

/** The design's columns whose effect is surely not a straight line. */
function bentColumns({ model, shape }: Fitted, solution: Solution): number[] {
  const { bends = [] } = model.equation;
  const { values, variance } = solution.probes(shape.probes.bends, bends.length);
  const people = Math.max(1, solution.people);
  // Under a right model a person's probe has a variance of about the scale squared.
  const stdDev = Math.sqrt(variance + BEND_SCALE ** 2 * people);
  const bar = Math.max(BENT.deviations * stdDev, BENT.size * BEND_SCALE * people);
  return bends.filter((_, at) => Math.abs(values[at]!) > bar);
}

/** Names the bent columns, and the `rows` that rest on them. A row is of some weighted sums of the parameters. */
export function bendWarnings(
  fitted: Fitted,
  solution: Solution,
  rows: { term: string; sums: number[][] }[],
): string[] {
  const { sampling } = solution;
  const bent = bentColumns(fitted, solution);
  const restsOnBend = (weights: number[]): boolean =>
    bent.some((column) => {
      const place = fitted.shape.design + column;
      const shared = dot(sampling.getRow(place), weights);
      return shared ** 2 > SHARED * sampling.get(place, place) * form(sampling, weights);
    });
  const affected = rows.filter(({ sums }) =>
    sums.some((weights) => restsOnBend(weights) && !solution.measure(weights).flaw),
  );
  if (affected.length === 0) return [];
  const names = bent.map((column) => fitted.fitting.names[column]).join(", ");
  return [
    `The effect of ${names} is not a straight line. Model-based errors assume that it is, here as in ` +
      `R, so for ${affected.map(({ term }) => term).join(", ")} intervals may be too narrow and ` +
      "p-values too small. Fit a curve with ns(), or transform the variable.",
  ];
}
