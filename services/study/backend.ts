import type { Cost } from "../privacy/cost.js";
import type { Entropy } from "../privacy/entropy.js";
import type { Part } from "./round.js";

export interface SumOrder {
  /** Counts a study's calls from 0, and is the same when the study is replayed. */
  step: number;
  /** The first of the study's analyses that the round serves. */
  analysis: number;
  /** The sites believed to be present. */
  roster: readonly string[];
  /** The round for a roster of this size, since a share of noise grows when a site is lost. */
  partsFor(rosterSize: number): Part[];
}

export interface Summed {
  /** The total, in fixed point. */
  vector: Float64Array;
  roster: string[];
  /** The most that any one site was charged for this step, abandoned sums included. */
  charged: Cost;
}

/** Where a study's totals come from: the network, this process, or a receipt. */
export interface Backend {
  readonly colluders: number;
  readonly sitesPerPerson: number;
  /** For a curator's noise. */
  readonly entropy: Entropy;
  sum(order: SumOrder): Promise<Summed>;
  /**
   * Stores a curator's noisy output before it is used. When the study is replayed, returns the
   * stored one without calling `draw`, so that no noise is drawn twice.
   */
  commit<Output>(step: number, draw: () => Promise<Output>): Promise<Output>;
}
