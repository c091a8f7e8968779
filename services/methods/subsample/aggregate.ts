/** The last round: every term's clamped mean over the partitions, and the checks on their fits. */
import type { Budget } from "../../privacy/budget.js";
import { peopleCount } from "../../statistics/count.js";
import { fitChecks, fitSums } from "../../statistics/fit-summaries.js";
import type { FitSource } from "../../statistics/partition-fits.js";
import { clamp } from "../../statistics/totals.js";
import type { Federation, NoisySum } from "../../estimation/federation.js";
import { partitionTotal } from "../../estimation/partitions.js";
import { divisorOf, measure, readWindow } from "../../estimation/window-mean.js";
import { wald } from "../../estimation/wald.js";
import type { Clamped } from "./clamps.js";

export interface Released {
  people: NoisySum<"people">;
  checks: NoisySum<"usable" | "separated" | "longTailed">;
  sums: NoisySum<"sum" | "squares" | "clamped"> | undefined;
}

export interface Aggregate extends Clamped {
  inference: Record<"estimate" | "stdError" | "low" | "high", number>;
  shareClamped: number;
  isStrained: boolean;
}

/** More partitions than this at the clamps are more than a normal tail. */
const STRAINED = 0.1;
/** Of the whole budget: enough that noise is not taken for people who were left out. */
const PEOPLE_SHARE = 0.03;

export async function release(
  federation: Federation,
  source: FitSource,
  clamped: Clamped[],
  terms: number,
  { rest, whole }: { rest: Budget; whole: Budget },
): Promise<Released> {
  // The checks say why terms were not found, so they get what those terms would have had.
  const found = clamped.length / (terms * source.partitions.length);
  const forPeople = whole.share(PEOPLE_SHARE);
  const [forChecks, forSums] = rest.minus(forPeople).split([98 - 84 * found, 84 * found || 1]);
  const counts = [
    { statistic: peopleCount({ selection: source.selection }), budget: forPeople },
    { statistic: fitChecks({ source }), budget: forChecks! },
  ] as const;
  if (clamped.length === 0) {
    const [people, checks] = await federation.sumAll(counts);
    return { people, checks, sums: undefined };
  }
  const targets = clamped.map(({ group, term, window }) => ({ group, term, window }));
  const [people, checks, sums] = await federation.sumAll([
    ...counts,
    { statistic: fitSums({ source, targets }), budget: forSums! },
  ]);
  return { people, checks, sums };
}

export function aggregate(
  { checks, sums }: Released,
  source: FitSource,
  clamped: Clamped[],
  level: number,
): Aggregate[] {
  return clamped.flatMap((target, at) => {
    const { group, window } = target;
    const { totals, noise } = sums!;
    const divisor = divisorOf(
      checks.totals.usable[group]!,
      checks.noise.usable.variance,
      partitionTotal(source.partitions[group]!),
      noise.sum.stdDev,
    );
    if (!divisor) return [];
    const { usable } = divisor;
    const reading = readWindow(
      {
        ...divisor,
        sum: totals.sum[at]!,
        sumNoise: [{ law: noise.sum, weight: 1 }],
        squares: totals.squares[at]!,
        squaresVariance: noise.squares.variance,
      },
      window,
      target,
    );
    return {
      ...target,
      inference: wald(measure(reading.mean, reading, window), level) as Aggregate["inference"],
      shareClamped: clamp(totals.clamped[at]! / usable, 0, 1),
      isStrained: totals.clamped[at]! - noise.clamped.radius(0.995) > STRAINED * usable,
    };
  });
}
