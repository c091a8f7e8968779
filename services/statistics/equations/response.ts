import type { UnhashedFrame } from "../../data/site-data.js";
import type { AddBends } from "./bend.js";
import type { Terms } from "./terms.js";

/** A model's outcome at one point. The caller has put the row's design into `terms.x`. */
export interface Kernel {
  add: (row: number, weight: number) => void;
  /** But for terms that do not depend on the design. */
  logLikelihood(row: number): number;
}

/** How an outcome depends on a design. Its parameters are `before`, the design's, then `after`. */
export interface Response {
  before: number;
  after: number;
  inputs: number;
  probes: number;
  nuisance: number;
  /** The values and factors of the selection that it reads, besides the design's. */
  values: (number | undefined)[];
  factors: (number | undefined)[];
  /** The one row of a person that counts. Default: all of them. */
  onlyRow?(frame: UnhashedFrame, person: number): number;
  /** `first` and `last` are the places of its parameters among the equation's. */
  kernel(
    frame: UnhashedFrame,
    terms: Terms,
    first: number,
    last: number,
    addBends: AddBends,
  ): Kernel;
}

export const PLAIN = { before: 0, after: 0, inputs: 0, probes: 0, nuisance: 0, factors: [] };
