import type { Budget } from "../../privacy/budget.js";
import type { NoiseLaw } from "../../privacy/law.js";
import { fitHistograms, type Target } from "../../statistics/fit-summaries.js";
import type { FitSource } from "../../statistics/partition-fits.js";
import { clamp } from "../../statistics/totals.js";
import type { Federation } from "../../estimation/federation.js";
import { partitionTotal } from "../../estimation/partitions.js";

/** A target, and the origin and unit that its histogram's edges are measured by. */
export type Framed = Target & { origin: number; unit: number };

export interface Step {
  of: "estimate" | "error";
  edges: number[];
  /** What the noise in a bin should rarely exceed, as a share of the partitions. */
  noise: number;
  /** The most to spend, as a share of what is left. */
  most: number;
}

const LEAST_SHARE = 0.01;
const RARELY = 1 - 1e-4;

/** Releases histograms of the partitions' fits, each for no more of the budget than it needs. */
export class Histograms {
  constructor(
    readonly federation: Federation,
    readonly source: FitSource,
    public rest: Budget,
  ) {}

  partitions({ group }: Target): number {
    return partitionTotal(this.source.partitions[group]!);
  }

  /** Takes a step's price from what is left. */
  take(step: Step, targets: Framed[]): Budget {
    const { counts } = this.federation.noiseFor(this.statistic(step, targets), this.rest);
    const fewest = targets.reduce((least, one) => Math.min(least, this.partitions(one)), Infinity);
    const ratio = counts.radius(RARELY) / (step.noise * fewest);
    const price = this.rest.share(
      clamp(this.rest.pure ? ratio : ratio ** 2, LEAST_SHARE, step.most),
    );
    this.rest = this.rest.minus(price);
    return price;
  }

  /** What `read` makes of each target's histogram, leaving out those it makes nothing of. */
  async release<Item extends Framed, Found>(
    step: Step,
    targets: Item[],
    read: (target: Item, counts: Float64Array, noise: NoiseLaw) => Found | undefined,
  ): Promise<Found[]> {
    if (targets.length === 0) return [];
    const price = this.take(step, targets);
    const { totals, noise } = await this.federation.sum(this.statistic(step, targets), price);
    const bins = step.edges.length + 1;
    return targets.flatMap(
      (target, at) =>
        read(target, totals.counts.subarray(at * bins, (at + 1) * bins), noise.counts) ?? [],
    );
  }

  private statistic({ of, edges }: Step, targets: Framed[]): ReturnType<typeof fitHistograms> {
    const bare = targets.map(({ group, term, origin, unit }) => ({ group, term, origin, unit }));
    return fitHistograms({ source: this.source, of, edges, targets: bare });
  }
}
