/** Private quantiles of the partitions' differences, searched for near where the pilot puts them. */
import { normal } from "../../../numerics/distributions.js";
import type { Budget } from "../../../privacy/budget.js";
import {
  differenceRanks,
  nearnessToQuantile,
  type DifferenceSource,
} from "../../../statistics/partition-differences.js";
import { clamp } from "../../../statistics/totals.js";
import type { Window } from "../../../statistics/windows.js";
import type { CuratorMechanisms, Federation } from "../../../estimation/federation.js";
import { partitionTotal } from "../../../estimation/partitions.js";
import type { Censoring } from "./fields.js";
import type { Expected } from "./pilot.js";

/** Lengths are in the standard deviations that the pilot expects of a partition's difference. */
const LONGEST_STEP = 2;
const LEAST_RADIUS = 0.05;
const STANDARD_CANDIDATES = Array.from({ length: 256 }, (_, at) =>
  normal.quantile((at + 0.5) / 256),
);
const MOST_ROUNDS = 12;
/** One more round is taken for as long as each still measures a rank to this share. */
const RANK_PRECISION = 0.04;

/** A search for one quantile by Newton steps on noisy ranks, each weighted by its Kalman gain. */
class Search {
  private place: number;
  private variance: number;
  private low = -Infinity;
  private high = Infinity;
  private readonly density: number;

  constructor(
    readonly expected: Expected,
    readonly probability: number,
    readonly partitions: number,
  ) {
    this.place = normal.quantile(probability);
    this.variance = expected.error ** 2;
    this.density = normal.density(this.place);
  }

  get at(): number {
    return this.expected.mean + this.expected.sd * this.place;
  }

  update(excess: number, noise: number): void {
    if (excess > 4 * noise) this.high = this.place;
    if (excess < -4 * noise) this.low = this.place;
    const slope = this.partitions * this.density;
    const gain = this.variance / (this.variance + (noise / slope) ** 2);
    const step = clamp((-gain * excess) / slope, -LONGEST_STEP, LONGEST_STEP);
    const next = this.place + step;
    // The slope is a guess, so a long step adds to the variance, and may leave the bracket.
    this.variance = this.variance * (1 - gain) + (step / 2) ** 2;
    this.place = next >= this.low && next <= this.high ? next : (this.low + this.high) / 2;
  }
}

async function searchByRanks(
  federation: Federation,
  source: DifferenceSource,
  searches: Search[][],
  budget: Budget,
): Promise<number[][]> {
  const ranks = (): ReturnType<typeof differenceRanks> =>
    differenceRanks({
      source,
      cuts: searches.map((pair) => pair.map(({ at, probability }) => ({ at, probability }))),
    });
  const most = Math.max(...source.partitions.map(partitionTotal));
  const precision = (RANK_PRECISION * most) / federation.noiseFor(ranks(), budget).excess.stdDev;
  const rounds = clamp(Math.floor(budget.pure ? precision : precision ** 2), 2, MOST_ROUNDS);
  for (let round = 0; round < rounds; round++) {
    const { totals, noise } = await federation.sum(ranks(), budget.share(1 / rounds));
    searches.flat().forEach((one, at) => one.update(totals.excess[at]!, noise.excess.stdDev));
  }
  return searches.map((pair) => pair.map(({ at }) => at));
}

/**
 * The paper's PrivateQuantile, with the ½ that its exponent lacks. In place of a uniform base
 * measure between bounds, the candidates are quantiles of a normal law about the guess.
 */
async function selectQuantile(
  curator: CuratorMechanisms,
  source: DifferenceSource,
  { at: guess, probability, expected, partitions }: Search,
  budget: Budget,
): Promise<number> {
  // Beyond the last partition all candidates score alike, so only a sharp selection may look far.
  const epsilon = budget.pure ? budget.epsilon : Math.sqrt(8 * budget.rho);
  const ranksToEnd = Math.min(probability, 1 - probability) * partitions;
  const spread = expected.sd * expected.error * clamp((epsilon * ranksToEnd) / 8, 0.5, 6);
  const candidates = STANDARD_CANDIDATES.map((score) => guess + spread * score);
  const [pick] = await curator.select(
    nearnessToQuantile(source, candidates, probability),
    1,
    budget,
  );
  return candidates[pick!]!;
}

/** Each group's window between its private lower and upper quantiles. */
export async function findWindows(
  federation: Federation,
  source: DifferenceSource,
  expected: Expected[],
  [below, above]: Censoring,
  budget: Budget,
): Promise<Window[]> {
  const searches = expected.map((law, group) =>
    [below, 1 - above].map(
      (p) => new Search(law, p, partitionTotal(source.partitions[group]!) || 1),
    ),
  );
  const { curator } = federation;
  let cuts: number[][] = [[]];
  // A selection serves one group, where a round of ranks serves them all for the same price.
  if (curator && expected.length === 1) {
    for (const search of searches[0]!) {
      cuts[0]!.push(await selectQuantile(curator, source, search, budget.share(0.5)));
    }
  } else {
    cuts = await searchByRanks(federation, source, searches, budget);
  }
  return cuts.map(([low, high], group) => ({
    centre: (low! + high!) / 2,
    radius: Math.max(Math.abs(high! - low!) / 2, LEAST_RADIUS * expected[group]!.sd),
  }));
}
