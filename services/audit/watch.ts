/** Where each kind of trust lets the attacker look. */
import type { Federation, NoisySum, Release } from "../estimation/federation.js";
import type { Statistic } from "../statistics/define.js";
import { cellCount, cellsOf, placeBlocks } from "../statistics/layout.js";
import { splitRound, type Part } from "../study/round.js";
import { addUp } from "./exact.js";
import { logChanceOfPicks, logChanceOfStop } from "./likelihood.js";
import type { View } from "./view.js";

/** `distributed`: a round's total, less all that the colluders put in. */
export async function watchShares(
  view: View,
  parts: Part[],
  honest: Float64Array[],
): Promise<void> {
  const seen = splitRound(addUp(honest), parts);
  for (const [at, { statistic, noise }] of parts.entries()) {
    const stdDevs = noise.map(
      ({ kind, scale }) => scale * Math.sqrt(kind === "gaussian" ? honest.length : 2),
    );
    await view.addSum(statistic, seen[at]!, stdDevs);
  }
}

function addCentralSum(view: View, statistic: Statistic, sum: NoisySum<string>): Promise<void> {
  const seen = new Float64Array(cellCount(statistic));
  const stdDevs = placeBlocks(statistic).map((block) => {
    cellsOf(seen, block).set(sum.totals[block.name]!.map((total) => total * block.unit));
    return sum.noise[block.name]!.stdDev * block.unit;
  });
  return view.addSum(statistic, seen, stdDevs);
}

/** `curator`: every output that is committed, on its way to the method. */
export function watchCurator(view: View, federation: Federation): Federation {
  const { trust, sites, sitesPerPerson, random } = federation;
  const curator = federation.curator!;
  const sumAll = async (releases: readonly Release[]): Promise<NoisySum<string>[]> => {
    const sums = await federation.sumAll(releases);
    for (const [at, sum] of sums.entries()) await addCentralSum(view, releases[at]!.statistic, sum);
    return sums;
  };
  return {
    ...{ trust, sites, sitesPerPerson, random },
    sumAll: sumAll as Federation["sumAll"],
    sum: async (statistic, budget) => (await sumAll([{ statistic, budget } as Release]))[0]!,
    noiseFor: (statistic, budget) => federation.noiseFor(statistic, budget),
    sumRandomized: (statistic) => federation.sumRandomized(statistic),
    curator: {
      async select(query, count, budget) {
        const picks = await curator.select(query, count, budget);
        await view.addChoice("selection", query, budget, (values, how) =>
          logChanceOfPicks(values, picks, how),
        );
        return picks;
      },
      async aboveThreshold(query, threshold, budget) {
        const stop = await curator.aboveThreshold(query, threshold, budget);
        await view.addChoice("threshold", query, budget, (values, how) =>
          logChanceOfStop(values, threshold, stop, how),
        );
        return stop;
      },
      async noisyValues(query, budget) {
        const released = await curator.noisyValues(query, budget);
        await view.addValues(query, released.values, released.noise.stdDev);
        return released;
      },
    },
  };
}
