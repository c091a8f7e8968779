import { chiSquare, normal } from "../numerics/distributions.js";
import { minimise } from "../numerics/roots.js";
import type { Law } from "../privacy/law.js";
import type { Estimate } from "../results/result.js";

export interface SiteEstimate {
  estimate: number;
  /** Sampling error and noise together. */
  stdError: number;
  /** The law of that error, where it is not normal. */
  law?: Law | undefined;
}

/**
 * Tests whether independent estimates share one true value. With normal errors this is Cochran's Q.
 * Any other error is first turned into a normal score through its own law, so that long-tailed
 * noise is not taken for a difference. Gives no row unless two estimates are usable.
 */
export function heterogeneity(all: readonly SiteEstimate[], term = "heterogeneity"): Estimate[] {
  const sites = all.filter(
    (site) => Number.isFinite(site.estimate + site.stdError) && site.stdError > 0,
  );
  if (sites.length < 2) return [];
  const misfit = (common: number): number =>
    sites.reduce((sum, site) => sum + normalScore(site, common) ** 2, 0);
  const estimates = sites.map((site) => site.estimate);
  const statistic = misfit(minimise(misfit, Math.min(...estimates), Math.max(...estimates)));
  const df = sites.length - 1;
  return [{ term, statistic, df, pValue: chiSquare.survival(statistic, df) }];
}

function normalScore({ estimate, stdError, law }: SiteEstimate, common: number): number {
  const distance = Math.abs(estimate - common);
  const tail = law?.survival(distance) ?? 0;
  return tail > 1e-300 ? normal.upperQuantile(tail) : distance / stdError;
}
