import { z } from "zod";
import type { Factor } from "../data/selection.js";
import type { PublicRandom } from "../numerics/random.js";
import type { Budget } from "../privacy/budget.js";
import type { NoiseLaw } from "../privacy/law.js";
import type { PooledQuery, Statistic } from "../statistics/index.js";

export const trustSchema = z.enum(["distributed", "curator", "local"]);
export type Trust = z.infer<typeof trustSchema>;

/** What a site's steward has declared public about a data set. None of it is read from rows. */
export const siteFactsSchema = z.strictObject({
  name: z.string(),
  notCollected: z.array(z.string()),
  /** The number of people. */
  publicSize: z.int().min(0).optional(),
  /** The number of people at each level of a column, such as a trial's arms. */
  publicTotals: z
    .array(z.strictObject({ column: z.string(), level: z.string(), people: z.int().min(0) }))
    .optional(),
});
export type SiteFacts = z.infer<typeof siteFactsSchema>;

export function siteFactor(sites: readonly SiteFacts[]): Factor {
  return { of: "site", levels: sites.map((site) => site.name) };
}

export interface NoisySum<Name extends string> {
  totals: Record<Name, Float64Array>;
  /** The law of the noise really added, independently, to each cell of a block. */
  noise: Record<Name, NoiseLaw>;
  /** The sites whose people are in the totals. */
  sites: string[];
}

export interface Release<Name extends string = string> {
  statistic: Statistic<Name>;
  budget: Budget;
}

export type NoisySums<Releases extends readonly Release[]> = {
  -readonly [At in keyof Releases]: NoisySum<keyof Releases[At]["statistic"]["blocks"] & string>;
};

/** The central mechanisms. Each pools its query's statistic once, exactly and unseen. */
export interface CuratorMechanisms {
  /** Indices of `picks` high values, by the exponential mechanism without replacement. */
  select(query: PooledQuery, picks: number, budget: Budget): Promise<number[]>;
  /** The first index whose noisy value reaches the noisy threshold, or null. */
  aboveThreshold(query: PooledQuery, threshold: number, budget: Budget): Promise<number | null>;
  /** The values with noise for the query's `l1` or `l2` bound. */
  noisyValues(
    query: PooledQuery,
    budget: Budget,
  ): Promise<{ values: Float64Array; noise: NoiseLaw }>;
}

/**
 * All that a method can do. A method must be a deterministic function of what these calls return,
 * since recovery and verification replay it; it awaits each call before it makes the next.
 */
export interface Federation {
  readonly trust: Trust;
  /** The sites still in the study. One may be lost in any round, if the study allows dropouts. */
  readonly sites: readonly SiteFacts[];
  readonly sitesPerPerson: number;
  /** From the study's public seed: for post-processing and null simulations, never for noise. */
  readonly random: PublicRandom;
  /** One round. Under `curator` trust the noise is added once, centrally. */
  sum<Name extends string>(statistic: Statistic<Name>, budget: Budget): Promise<NoisySum<Name>>;
  /** Several statistics in one round, and so over one roster. */
  sumAll<const Releases extends readonly Release[]>(
    releases: Releases,
  ): Promise<NoisySums<Releases>>;
  /** The noise that `sum` would add over the present sites. It releases and costs nothing. */
  noiseFor<Name extends string>(statistic: Statistic<Name>, budget: Budget): Record<Name, NoiseLaw>;
  /** Under `local` trust: one round of a randomized statistic, whose cost is in its parameters. */
  sumRandomized<Name extends string>(
    statistic: Statistic<Name>,
  ): Promise<Omit<NoisySum<Name>, "noise">>;
  /** Under `curator` trust. */
  readonly curator?: CuratorMechanisms | undefined;
}
