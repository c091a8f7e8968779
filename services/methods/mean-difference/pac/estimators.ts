/** The paper's seven estimators, in a window's own units: its cuts are at −1 and 1. */
import { clamp } from "../../../statistics/totals.js";
import type { Reading } from "../../../estimation/window-mean.js";
import type { Censoring, PacEstimator } from "./fields.js";
import { maximiseLikelihood } from "./likelihood.js";

/** Noise may not censor more of the sample than this on one side. */
const MOST_CENSORED = 0.45;

/** The DD variants sum between the private cuts; the others clamp to them. */
export const omitsCensored = (estimator: PacEstimator): boolean => estimator.endsWith("DD");

export const countsCensored = (estimator: PacEstimator): boolean =>
  estimator === "6S" || omitsCensored(estimator);

/** The likelihood's maximum, with `removed` taken out of the clamped sums and `assumed` censored. */
function likeliest({ mean, variance }: Reading, removed: Censoring, assumed: Censoring): number {
  const sum = mean + removed[0] - removed[1];
  const squares = variance + mean ** 2 - removed[0] - removed[1];
  return maximiseLikelihood({ below: assumed[0], above: assumed[1], sum, squares }).mean;
}

/** `wanted` are the shares that the cuts aimed to censor, and `counted` the noisy real ones. */
export function placeOfEstimate(
  estimator: PacEstimator,
  reading: Reading,
  wanted: Censoring,
  counted: Censoring,
): number {
  const possible = counted.map((share) => clamp(share, 0, MOST_CENSORED)) as Censoring;
  switch (estimator) {
    case "2S":
    case "winsorized":
      return reading.mean;
    case "trimmed":
      return reading.mean / (1 - wanted[0] - wanted[1]);
    case "4S":
      return likeliest(reading, wanted, wanted);
    case "4SDD":
      return likeliest(reading, counted, wanted);
    case "6S":
      return likeliest(reading, possible, possible);
    case "6SDD":
      return likeliest(reading, counted, possible);
  }
}
