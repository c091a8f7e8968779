/** The last round: every term's clamped mean over the partitions, and the checks on their fits. */
import type { Budget } from "../../privacy/budget.js";
import { peopleCount } from "../../statistics/count.js";
import { fitChecks, fitSums } from "../../statistics/fit-summaries.js";
import type { FitSource } from "../../statistics/partition-fits.js";
import { clamp } from "../../statistics/totals.js";
import type { Federation, NoisySum } from "../../estimation/federation.js";
import { partitionTotal } from "../../estimation/partitions.js";
import {
  divisorOf,
  infer,
  measure,
  readWindow,
  type Inference,
} from "../../estimation/window-mean.js";
import type { Clamped } from "./clamps.js";

export interface Released {
  people: NoisySum<"people">;
  checks: NoisySum<"usable" | "separated" | "longTailed">;
  sums: NoisySum<"sum" | "squares" | "clamped"> | undefined;
}

export interface Aggregate extends Clamped {
  inference: Inference;
  shareClamped: number;
  isStrained: boolean;
}

/** More partitions than this at the clamps are more than a normal tail. */
const STRAINED = 0.1;

export async function release(
  federation: Federation,
  source: FitSource,
  clamped: Clamped[],
  budget: Budget,
): Promise<Released> {
  const [forPeople, forChecks, forSums] = budget.split([2, 14, 84]);
  const counts = [
    { statistic: peopleCount({ selection: source.selection }), budget: forPeople! },
    { statistic: fitChecks({ source }), budget: forChecks! },
  ] as const;
  if (clamped.length === 0) {
    const [people, checks] = await federation.sumAll([
      counts[0],
      { ...counts[1], budget: forChecks!.plus(forSums!) },
    ]);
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
      inference: infer(measure(reading.mean, reading, window), level),
      shareClamped: clamp(totals.clamped[at]! / usable, 0, 1),
      isStrained: totals.clamped[at]! - noise.clamped.radius(0.995) > STRAINED * usable,
    };
  });
}
