import { clamp } from "../../../statistics/totals.js";
import type { Arms } from "./pilot.js";

/** The paper's advice, where there are people enough. */
const FEWEST = 100;
/** People of the smaller arm in a partition: wanted, and the fewest that will do. */
const WANTED_SIZE = 8;
const LEAST_SIZE = 3;
/** This many partitions for each standard deviation of the noise keep a mean inside its window. */
const PER_NOISE = 25;
/** This many for each unit of the noise's variance make it a tenth of the sampling variance. */
const PER_VARIANCE = 120;

/**
 * More partitions mean less noise, and fewer mean differences that are nearer normal: a mean of m
 * people has skewness γ/√m. `noise` is the standard deviation that hides one term.
 */
export function choosePartitions(arms: Arms, noise: number): number {
  const smaller = Math.min(...arms.map(({ people }) => people));
  const mostThatAreNormal = Math.min(
    ...arms.map(({ people, skewness }) => people / Math.max(WANTED_SIZE, skewness ** 2)),
  );
  const fewest = Math.max(FEWEST, PER_NOISE * noise);
  const plenty = Math.max(fewest, PER_VARIANCE * noise ** 2);
  return Math.min(clamp(mostThatAreNormal, fewest, plenty), smaller / LEAST_SIZE);
}
