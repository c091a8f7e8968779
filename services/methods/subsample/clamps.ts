/** The PMW mean's extreme quantiles: a walk outward from the bulk, until the partitions run out. */
import type { NoiseLaw } from "../../privacy/law.js";
import { lessCountsBeyond } from "../../statistics/fit-summaries.js";
import type { Window } from "../../statistics/windows.js";
import type { CuratorMechanisms } from "../../estimation/federation.js";
import type { Framed, Histograms, Step } from "./histograms.js";
import type { Located } from "./locate.js";

export type Clamped = Located & { window: Window };

/** Where a clamp may stand, in standard deviations from the middle. */
const RUNGS = Array.from({ length: 12 }, (_, at) => 3 * 1.5 ** at);
/** The chance that noise alone pushes a clamp outward. */
const FALSE_TAIL = 0.01;

const LADDER: Step = {
  of: "estimate",
  edges: [...RUNGS.map((rung) => -rung).reverse(), ...RUNGS],
  noise: 0.008,
  most: 0.15,
};

const framed = ({ group, term, mean, sd }: Located): Framed => ({
  group,
  term,
  origin: mean,
  unit: sd,
});

function between(target: Located, below: number, above: number): Clamped {
  const { mean, sd } = target;
  const window = { centre: mean + (sd * (above - below)) / 2, radius: (sd * (above + below)) / 2 };
  return { ...target, window };
}

/** The rung past the last bin that stands out. Far bins must stand out more, as they cost more. */
function lastRung(outward: Float64Array, noise: NoiseLaw): number {
  const standsOut = (count: number, at: number): boolean =>
    count > 0.5 + noise.radius(1 - FALSE_TAIL / 3 ** at);
  return RUNGS[outward.subarray(0, -1).findLastIndex(standsOut) + 1]!;
}

async function searchCentrally(
  histograms: Histograms,
  curator: CuratorMechanisms,
  targets: Located[],
): Promise<Clamped[]> {
  const budget = histograms.take(LADDER, targets.map(framed)).share(1 / (2 * targets.length));
  // The search's noise is exponential with this scale. A threshold within it lets the search run on.
  const epsilon = budget.pure ? budget.epsilon : Math.sqrt(2 * budget.rho);
  const scale = (3 * histograms.federation.sitesPerPerson) / epsilon;
  const threshold = -0.5 - 4 * scale;
  const clamped: Clamped[] = [];
  for (const target of targets) {
    const rungOn = async (side: -1 | 1): Promise<number> => {
      const query = lessCountsBeyond(histograms.source, framed(target), RUNGS, side);
      return RUNGS[(await curator.aboveThreshold(query, threshold, budget)) ?? 0]!;
    };
    clamped.push(between(target, await rungOn(-1), await rungOn(1)));
  }
  return clamped;
}

export async function findClamps(histograms: Histograms, targets: Located[]): Promise<Clamped[]> {
  const { curator } = histograms.federation;
  // A search serves one group, where a histogram serves them all for the same price.
  if (curator && targets.length > 0 && histograms.source.partitions.length === 1) {
    return searchCentrally(histograms, curator, targets);
  }
  const ladders = targets.map((target) => ({ ...framed(target), target }));
  return histograms.release(LADDER, ladders, ({ target }, counts, noise) =>
    between(
      target,
      lastRung(counts.subarray(0, RUNGS.length).toReversed(), noise),
      lastRung(counts.subarray(RUNGS.length + 1), noise),
    ),
  );
}
