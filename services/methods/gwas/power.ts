import { normal } from "../../numerics/distributions.js";
import { formatNumber } from "../../present/numbers.js";
import type { Forecast } from "../define.js";
import type { Setting } from "./design.js";
import { TYPICAL_FREQUENCY } from "./tables.js";

const POWER = 0.8;
/** Common variants hardly ever have a larger odds ratio. */
const LARGEST_USUAL = 3;
const COPIES_VARIANCE = 2 * TYPICAL_FREQUENCY * (1 - TYPICAL_FREQUENCY);

export interface Sample {
  /** People, or trios for a test within families. */
  size: number;
  caseShare: number;
  /** The variance that noise adds to a score. */
  noise: number;
  /** The effect sought, in standard deviations of the allele count. */
  effect?: number | undefined;
}

/** The threshold that holds the chance of any false finding at 5%. */
export const significanceLevel = ({ variants }: Setting): number => 0.05 / variants;

/**
 * What a typical variant's score test can find. A score's mean is `information` times the rise in
 * mean copies from controls to cases; in a trio, from the alleles kept to those passed on.
 */
export function assessPower(
  setting: Setting,
  { size, caseShare, noise, effect }: Sample,
): Forecast {
  const isTdt = setting.test === "tdt";
  const information = isTdt ? size : size * caseShare * (1 - caseShare);
  const sampling = information * COPIES_VARIANCE * (isTdt ? 2 : 1);
  const threshold = normal.upperQuantile(significanceLevel(setting) / 2);
  const detectable = (variance: number): number | null =>
    oddsRatioOf(((threshold + normal.quantile(POWER)) * Math.sqrt(variance)) / information);
  const [withNoise, withoutNoise] = [detectable(sampling + noise), detectable(sampling)];
  const shift =
    (information * Math.abs(effect ?? NaN) * Math.sqrt(COPIES_VARIANCE)) /
    Math.sqrt(sampling + noise);
  const power = effect === undefined ? undefined : normal.cdf((shift || 0) - threshold);
  const details = {
    detectableOddsRatio: withNoise,
    detectableWithoutNoise: withoutNoise,
    noiseShare: noise / (sampling + noise) || 0,
    ...(power !== undefined && { power }),
  };
  const isHopeless = power === undefined ? !isUsual(withNoise) : power < 0.1;
  if (!isHopeless) return { warnings: [], details };
  const blamesBudget = noise > sampling || (power === undefined && isUsual(withoutNoise));
  const cause = blamesBudget ? "The budget is too small" : "There are too few people";
  const cure = blamesBudget ? "Test fewer variants, or raise the budget." : "Test fewer variants.";
  const reach =
    withNoise === null
      ? "no odds ratio would stand out"
      : `only odds ratios from ${formatNumber(withNoise)} would stand out`;
  const sought = effect === undefined ? "anything" : "that effect";
  return {
    tooSmall: blamesBudget,
    warnings: [`${cause} to find ${sought}: among ${setting.variants} variants, ${reach}. ${cure}`],
    details,
  };
}

const isUsual = (oddsRatio: number | null): boolean =>
  oddsRatio !== null && oddsRatio <= LARGEST_USUAL;

/** For a rise in mean copies from the typical frequency, or null if no frequency is that high. */
function oddsRatioOf(rise: number): number | null {
  const frequency = TYPICAL_FREQUENCY + rise / 2;
  const odds = (share: number): number => share / (1 - share);
  return frequency < 1 ? odds(frequency) / odds(TYPICAL_FREQUENCY) : null;
}
