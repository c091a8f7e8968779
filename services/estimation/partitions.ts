import { z } from "zod";
import type { Factor, Selection } from "../data/selection.js";
import type { Budget } from "../privacy/budget.js";
import { siteSizes } from "../statistics/count.js";
import { MAX_PARTITIONS, type Partitions } from "../statistics/partitions.js";
import type { Federation } from "./federation.js";

export const partitionsField = z
  .int()
  .min(10)
  .max(MAX_PARTITIONS)
  .optional()
  .describe(
    "How many partitions the people are cut into. Default: by their number and the budget.",
  );

export interface SiteSizes {
  /** Declared or noisy, and never negative. */
  sizes: { site: string; people: number }[];
  people: number;
  /** What is left of the budget. */
  rest: Budget;
}

/**
 * How many people each site holds: as declared, where every steward has and no filter narrows
 * them; otherwise from a noisy count, which takes `fraction` of the budget.
 */
export async function measureSites(
  federation: Federation,
  selection: Selection,
  budget: Budget,
  fraction: number,
): Promise<SiteSizes> {
  const sites = federation.sites.map((site) => site.name);
  const declared = federation.sites.flatMap((site) => site.publicSize ?? []);
  const report = (counts: number[], rest: Budget): SiteSizes => {
    const sizes = sites.map((site, at) => ({ site, people: Math.max(0, counts[at]!) }));
    return { sizes, people: sizes.reduce((sum, size) => sum + size.people, 0), rest };
  };
  if (!selection.where && declared.length === sites.length) return report(declared, budget);
  const share = budget.share(fraction);
  const { totals } = await federation.sum(siteSizes({ selection, sites }), share);
  return report([...totals.people], budget.minus(share));
}

/**
 * Shares `total` partitions among the sites in proportion to their sizes, so that partitions are
 * of like size everywhere. Every site gets at least one, so that none is left out in silence.
 */
export function allotPartitions({ sizes }: SiteSizes, total: number): Partitions {
  const counts = sizes.map(() => 1);
  // Webster's rule: the next partition goes to the site whose partitions are the fullest.
  const claim = (at: number): number => sizes[at]!.people / (counts[at]! + 0.5);
  for (let given = sizes.length; given < Math.min(total, MAX_PARTITIONS); given++) {
    let fullest = 0;
    for (let at = 1; at < sizes.length; at++) if (claim(at) > claim(fullest)) fullest = at;
    counts[fullest]!++;
  }
  return sizes.map(({ site }, at) => ({ site, count: counts[at]! }));
}

/** Each group's share of the partitions. Under `by: site` a group's all lie at its own site. */
export function allotByGroup(
  sizes: SiteSizes,
  by: Factor | undefined,
  totals: readonly number[],
): Partitions[] {
  // Sites take no more than this in all, whatever the number of groups.
  const most = Math.floor(MAX_PARTITIONS / totals.length);
  return totals.map((wanted, group) => {
    const count = Math.max(1, Math.min(Math.floor(wanted), most));
    return by?.of === "site" ? [{ site: by.levels[group]!, count }] : allotPartitions(sizes, count);
  });
}

export function partitionTotal(partitions: Partitions): number {
  return partitions.reduce((sum, { count }) => sum + count, 0);
}

/** Each group's partitions at the sites that are still in the study. */
export function stillPresent(federation: Federation, groups: Partitions[]): Partitions[] {
  const present = new Set(federation.sites.map((site) => site.name));
  return groups.map((partitions) => partitions.filter(({ site }) => present.has(site)));
}
