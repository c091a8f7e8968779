// Weights from a logistic model of the arm, fitted in the same rounds as the model that they weight.
import { z } from "zod";
import type { UnhashedFrame } from "../../data/site-data.js";
import { families } from "../../numerics/families.js";
import { designReader, designSchema } from "../design.js";
import type { Terms } from "./terms.js";

export const estimandSchema = z.enum(["ate", "att", "overlap"]);

export const propensitySchema = z.strictObject({
  /** The value that is 1 for the treated and 0 for the others. */
  arm: z.int().min(0),
  design: designSchema,
  estimand: estimandSchema,
  /** A centre and a spread for each column, by which the sums that show balance are standardised. */
  scales: z.array(z.tuple([z.number(), z.number()])).optional(),
});
export type Propensity = z.infer<typeof propensitySchema>;

/** Each arm and column has three sums that show balance: of x, of x², and of x weighted. */
export const BALANCE = { cells: 3, scale: 0.5, squareScale: 0.4 };

export const balanceCells = ({ design, scales }: Propensity): number =>
  scales ? 2 * BALANCE.cells * design.length : 0;

/** By arm, control first: the weight at a propensity e, and its log's derivative by logit e. */
const WEIGHTS: Record<Propensity["estimand"], ((e: number) => [number, number])[]> = {
  ate: [(e) => [0.5 / (1 - e), e], (e) => [0.5 / e, e - 1]],
  att: [(e) => [e / (1 - e), 1], () => [1, 0]],
  overlap: [(e) => [2 * e, 1 - e], (e) => [2 - 2 * e, -e]],
};

interface Setting {
  frame: UnhashedFrame;
  terms: Terms;
  first: number;
  firstProbe: number;
}

export type AddRow = (row: number, weight: number) => void;

/**
 * The propensity's parameters begin at `first`. The weighted score's derivative by them goes into the
 * information, which is how their error reaches the intervals of the second model.
 */
export function weighted(
  { arm, design, estimand, scales }: Propensity,
  { frame, terms, first, firstProbe }: Setting,
  addRow: AddRow,
): AddRow {
  const read = designReader(design, frame);
  const [x, z, change] = [terms.newVector(), terms.newVector(), terms.newVector()];
  const columns = x.subarray(first);
  return (row, given) => {
    read(row, columns);
    const treated = Number(frame.values[arm]![row] === 1);
    const chance = families.binomial.mean(terms.predictor(x));
    terms.addScore(terms.whiten(x, z), given * (treated - chance));
    terms.addInformation(z, given * chance * (1 - chance));

    const [weight, slope] = WEIGHTS[estimand][treated]!(chance);
    change.set(terms.score);
    addRow(row, given * weight);
    for (let at = 0; at < terms.size; at++) change[at] = terms.score[at]! - change[at]!;
    terms.addBetween(change, z, -slope);

    for (let at = 0; scales && at < design.length; at++) {
      const [centre, spread] = scales[at] ?? [0, 1];
      const value = (columns[at]! - centre) / spread;
      const cell = firstProbe + (treated * design.length + at) * BALANCE.cells;
      terms.probes.add(cell, BALANCE.scale * given * value);
      terms.probes.add(cell + 1, BALANCE.scale * BALANCE.squareScale * given * value * value);
      terms.probes.add(cell + 2, BALANCE.scale * given * weight * value);
    }
  };
}
