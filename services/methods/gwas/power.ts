import { normal } from "../../numerics/distributions.js";
import { solveIncreasing } from "../../numerics/roots.js";
import { formatNumber } from "../../base/numbers.js";
import type { Forecast } from "../define.js";
import { chanceOfClearing } from "../discoveries/screen.js";
import type { Outlook, Setting } from "./design.js";
import type { GwasDetails } from "./details.js";
import { COPIES_VARIANCE, TYPICAL_FREQUENCY } from "./tables.js";

const POWER = 0.8;
/** Common variants hardly ever have a larger odds ratio, or move a trait by more deviations a copy. */
const LARGEST_USUAL = { oddsRatio: 3, shift: 0.6 };

export interface Sample extends Outlook {
  /** People, or trios for a test within families. */
  size: number;
  caseShare: number;
  /** The effect sought: in standard deviations of the allele count, or of a numeric phenotype. */
  effect?: number | undefined;
}

type Reach = Pick<
  GwasDetails,
  "noiseShare" | "detectableOddsRatio" | "detectableWithoutNoise" | "detectableEffect"
>;

/** The threshold that holds the chance of any false finding at 5%. */
export const significanceLevel = ({ variants }: Setting): number => 0.05 / variants;

/**
 * What a typical variant's score test can find. A score's mean is `information` times the rise in
 * mean copies: from controls to cases, in a trio from the alleles kept to those passed on, or over
 * one standard deviation of a numeric phenotype.
 */
export function assessPower(
  setting: Setting,
  { size, caseShare, noise, hurdles = [], effect }: Sample,
): Forecast & { details: Reach } {
  const [isTdt, isNumeric] = [setting.test === "tdt", setting.selection.groups.length === 0];
  const information = isTdt || isNumeric ? size : size * caseShare * (1 - caseShare);
  const sampling = information * COPIES_VARIANCE * (isTdt ? 2 : 1);
  const threshold = normal.upperQuantile(significanceLevel(setting) / 2);
  const test = (blur: number) => ({ at: threshold * blur, blur });
  const noisy = [...hurdles, test(Math.sqrt(sampling + noise))];
  const [withNoise, withoutNoise] = [noisy, [test(Math.sqrt(sampling))]].map((all) => {
    const power = (rise: number): number => chanceOfClearing(all, information * rise);
    if (!(power(2) > POWER)) return null;
    const rise = solveIncreasing(power, POWER, 0, 2);
    return isNumeric ? rise / COPIES_VARIANCE : oddsRatioOf(rise);
  }) as [number | null, number | null];
  const rise = Math.abs(effect ?? NaN) * (isNumeric ? COPIES_VARIANCE : Math.sqrt(COPIES_VARIANCE));
  const power = effect === undefined ? undefined : chanceOfClearing(noisy, information * rise) || 0;
  const details = {
    [isNumeric ? "detectableEffect" : "detectableOddsRatio"]: withNoise,
    detectableWithoutNoise: withoutNoise,
    noiseShare: noise / (sampling + noise) || 0,
    ...(power !== undefined && { power }),
  };
  const isUsual = (found: number | null): boolean =>
    found !== null && found <= LARGEST_USUAL[isNumeric ? "shift" : "oddsRatio"];
  const isHopeless = power === undefined ? !isUsual(withNoise) : power < 0.1;
  if (!isHopeless) return { warnings: [], details };
  const blamesBudget = noise > sampling || (power === undefined && isUsual(withoutNoise));
  const cause = blamesBudget ? "The budget is too small" : "There are too few people";
  const screening = setting.mayScreen ? "set `search: screen`, " : "";
  const cure = `Test fewer variants${blamesBudget ? `, ${screening}or raise the budget` : ""}.`;
  const kind = isNumeric ? "effect" : "odds ratio";
  const reach =
    withNoise === null
      ? `no ${kind} would stand out`
      : `only ${kind}s from ${formatNumber(withNoise)}${isNumeric ? " standard deviations a copy" : ""} would stand out`;
  const sought = effect === undefined ? "anything" : "that effect";
  return {
    tooSmall: blamesBudget,
    warnings: [`${cause} to find ${sought}: among ${setting.variants} variants, ${reach}. ${cure}`],
    details,
  };
}

/** For a rise in mean copies from the typical frequency, or null if no frequency is that high. */
function oddsRatioOf(rise: number): number | null {
  const frequency = TYPICAL_FREQUENCY + rise / 2;
  const odds = (share: number): number => share / (1 - share);
  return frequency < 1 ? odds(frequency) / odds(TYPICAL_FREQUENCY) : null;
}
