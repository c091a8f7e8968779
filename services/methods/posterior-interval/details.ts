import type { Histogram } from "./histogram.js";
import type { Parameter } from "./models.js";

export type PosteriorDetails = {
  parameter: Parameter;
  /** Which posterior was read: "given the noisy sums", or "private histogram, VERSION". */
  posterior: string;
  /** Each variable's range. */
  clamps: number[][];
  quantiles: { probability: number; value: number }[];
  histogram?: Histogram;
  /** With two arms: the prior behind the Bayes factor, and what counts as benefit, in words. */
  prior?: string;
  benefit?: string;
};
