import type { SiteData } from "../data/site-data.js";
import { Refused } from "../base/errors.js";
import type { Trust } from "../estimation/federation.js";
import type { Budget } from "../privacy/budget.js";
import { addCosts, NO_COST, pureCost, type Cost } from "../privacy/cost.js";
import type { Entropy } from "../privacy/entropy.js";
import { calibrate, drawShares, noiseCost, type Noise } from "../privacy/noise.js";
import { divideUp } from "../privacy/units.js";
import { inSlices, type Steps } from "../base/slices.js";
import type { Statistic } from "../statistics/define.js";
import {
  cellCount,
  cellsOf,
  placeBlocks,
  sensitivityOf,
  siteTotals,
} from "../statistics/layout.js";

/** A statistic in a round, with each block's noise. Under `curator` and `local` trust it has none. */
export interface Part {
  statistic: Statistic;
  noise: Noise[];
}

/** How a round's noise is shared out. */
export interface Sharing {
  /** The roster less the colluders: this many shares make up the whole noise. */
  honest: number;
  sitesPerPerson: number;
}

/** The least noise that keeps each block within its part of the budget. */
export function calibratePart(statistic: Statistic, budget: Budget, sharing: Sharing): Part {
  const blocks = placeBlocks(statistic);
  const shares = budget.split(blocks.map((block) => block.weight ?? 1));
  const noise = blocks.map((block, at) =>
    calibrate(sensitivityOf(block, sharing.sitesPerPerson), shares[at]!, sharing.honest),
  );
  return { statistic, noise };
}

/** What noised parts cost, from the statistics' own bounds and never from a claim about them. */
export function costOfParts(parts: readonly Part[], sharing: Sharing): Cost {
  const costs = parts.flatMap(({ statistic, noise }) => {
    const blocks = placeBlocks(statistic);
    if (statistic.randomized || noise.length !== blocks.length) {
      throw new Refused("the round does not put noise on every block");
    }
    return blocks.map((block, at) =>
      noiseCost(
        sensitivityOf(block, sharing.sitesPerPerson),
        noise[at]!,
        sharing.honest,
        block.cells,
      ),
    );
  });
  return addCosts(...costs);
}

/** What a person pays for `items` newly randomized items, at each of the sites they may be at. */
export function costOfItems(statistic: Statistic, items: number, sitesPerPerson: number): Cost {
  if (!statistic.randomized) throw new Refused("local trust takes randomized statistics only");
  const { rho, epsilon } = pureCost(statistic.randomized.epsilon * items * sitesPerPerson);
  // Items are randomized independently, so their ρ add up: to the total's ε²/2, over their number.
  return { rho: items > 0 ? divideUp(rho, BigInt(items)) : rho, epsilon };
}

/** The most that a round costs a site. Under `curator` trust the study is charged, not its rounds. */
export function costOfRound(trust: Trust, parts: readonly Part[], sharing: Sharing): Cost {
  if (trust === "distributed") return costOfParts(parts, sharing);
  if (trust === "curator") return NO_COST;
  const costs = parts.map(({ statistic }) =>
    costOfItems(statistic, statistic.randomized?.keys().length ?? 0, sharing.sitesPerPerson),
  );
  return addCosts(...costs);
}

/** A few milliseconds' worth of exact draws. */
const NOISE_SLICE = 2 ** 14;

/** Adds a share to every cell, and gives the event loop a turn every few milliseconds. */
export function addNoise(
  vector: Float64Array,
  { statistic, noise }: Part,
  honest: number,
  entropy: Entropy,
): Promise<void> {
  function* steps(): Steps {
    const blocks = placeBlocks(statistic);
    for (const [at, law] of noise.entries()) {
      const cells = cellsOf(vector, blocks[at]!);
      for (let start = 0; start < cells.length; start += NOISE_SLICE) {
        const slice = cells.subarray(start, start + NOISE_SLICE);
        drawShares(law, honest, slice, entropy);
        yield slice.length;
      }
    }
  }
  return inSlices(steps(), NOISE_SLICE);
}

export function roundCells(parts: readonly Part[]): number {
  return parts.reduce((sum, part) => sum + cellCount(part.statistic), 0);
}

/** A round's vector, cut into each part's own cells. */
export function splitRound(vector: Float64Array, parts: readonly Part[]): Float64Array[] {
  let end = 0;
  return parts.map(({ statistic }) => vector.subarray(end, (end += cellCount(statistic))));
}

/** What a site puts into a round before masking: its totals, with its share of the noise. */
export async function contribute(
  parts: readonly Part[],
  data: SiteData,
  honest: number,
  entropy: Entropy,
): Promise<Float64Array> {
  const vector = new Float64Array(roundCells(parts));
  const cells = splitRound(vector, parts);
  for (const [at, part] of parts.entries()) {
    cells[at]!.set(await siteTotals(part.statistic, data, entropy));
    await addNoise(cells[at]!, part, honest, entropy);
  }
  return vector;
}
