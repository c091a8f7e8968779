import type { Selection } from "../../data/selection.js";
import type { Budget } from "../../privacy/budget.js";
import { siteSizes } from "../../statistics/count.js";
import { MAX_PARTITIONS, type Partitions } from "../../statistics/partitions.js";
import type { Federation } from "../federation.js";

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
