import type { Dictionary } from "../data/dictionary.js";
import { siteData } from "../data/select.js";
import type { SiteData } from "../data/site-data.js";
import type { Entropy } from "../privacy/entropy.js";
import type { SimulatedSite } from "../simulation/simulate.js";
import type { Statistic } from "../statistics/define.js";
import { siteTotals } from "../statistics/layout.js";
import type { Neighbours } from "./case.js";
import type { Pair } from "./replay.js";

export function addUp(vectors: readonly Float64Array[]): Float64Array {
  const total = new Float64Array(vectors[0]!.length);
  for (const vector of vectors) {
    for (let cell = 0; cell < total.length; cell++) total[cell]! += vector[cell]!;
  }
  return total;
}

/** What the attacker knows in one run: every row of both neighbours, and the sites' hash key. */
export class Knowledge {
  private readonly key: Uint8Array;
  private readonly opened = new Map<SimulatedSite, SiteData>();
  private readonly computed = new WeakMap<Statistic, Map<SimulatedSite, Float64Array>>();

  constructor(
    private readonly dictionary: Dictionary,
    private readonly entropy: Entropy,
  ) {
    this.key = entropy.bytes(32);
  }

  open(site: SimulatedSite): SiteData {
    const { dictionary, key, opened } = this;
    if (!opened.has(site)) {
      opened.set(site, siteData(site.table, { site: site.name, dictionary, key }));
    }
    return opened.get(site)!;
  }

  /** The exact totals of each neighbour's first `sites` sites, in fixed point. */
  async totals(statistic: Statistic, pair: Neighbours, sites: number): Promise<Pair<Float64Array>> {
    const known = this.computed.get(statistic) ?? new Map<SimulatedSite, Float64Array>();
    this.computed.set(statistic, known);
    const pooled = async (side: readonly SimulatedSite[]): Promise<Float64Array> => {
      const counted = side.slice(0, sites);
      for (const site of counted) {
        if (!known.has(site)) known.set(site, await this.draw(statistic, site));
      }
      return addUp(counted.map((site) => known.get(site)!));
    };
    return [await pooled(pair[0]), await pooled(pair[1])];
  }

  /** One site's totals, which are new each time if the statistic is randomized. */
  draw(statistic: Statistic, site: SimulatedSite): Promise<Float64Array> {
    return siteTotals(statistic, this.open(site), this.entropy);
  }
}
