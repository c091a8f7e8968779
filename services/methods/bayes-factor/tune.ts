/** Chooses partitions and truncation for power (section 2.3 of the paper), from public facts alone. */
import { normal } from "../../numerics/distributions.js";
import { evidenceRange, KNOWN_VARIANCE, type ReferenceTest } from "../../numerics/moment-prior.js";
import { MAX_PRIOR_SCALE, MAX_TESTED_PARTITIONS } from "../../statistics/bayes-factors.js";
import { binsFor, evidenceAt, massesAt, momentsOf } from "./partition-law.js";
import { remembered } from "./remember.js";

/** What tuning needs to know of a test. */
export interface TestShape {
  df1: number;
  /** The degrees of freedom that a partition loses, where the variance is estimated. */
  fitted: number | undefined;
  /** The noncentrality that one person brings at an effect size of 1. */
  information: number;
  smallestPartition: number;
}

export interface Wishes {
  shape: TestShape;
  people: number;
  sites: number;
  effectSize: number;
  alpha: number;
  /** The noise's standard deviation for evidence whose range is 1. */
  unitNoise: number;
  /** Fixed by the study. */
  partitions: number | undefined;
  truncation: number | undefined;
}

export interface Design {
  partitions: number;
  truncation: number;
  reference: ReferenceTest;
}

const TRUNCATIONS = [20, 10, 7, 5, 4, 3, 2, 1.5, 1, 0.5];
/** Power is averaged over these multiples of the effect size, as the paper averages over effects. */
const EFFECT_LADDER = [0.25, 0.5, 0.75, 1, 1.5];
/** Among designs of like power, the one nearest to an ordinary Bayes factor comes first and stays. */
const WORTHWHILE_GAIN = 1.003;

/** The τ² that puts the mode of the noncentrality's root at an effect size. */
export function priorScaleFor(information: number, effectSize: number, df1: number): number {
  return Math.min(MAX_PRIOR_SCALE, (information * effectSize ** 2) / (df1 + 1));
}

export const tune = remembered((wishes: Wishes): Design => {
  const { shape, people, effectSize, alpha, unitNoise } = wishes;
  const cut = normal.upperQuantile(alpha);
  let best: { design: Design; gain: number } | undefined;
  for (const partitions of partitionChoices(wishes)) {
    const size = people / partitions;
    const information = size * shape.information;
    const reference = referenceFor(shape, size, effectSize);
    const bins = binsFor(reference.df1, reference.df2, 120, 1e-20);
    const alternatives = EFFECT_LADDER.map((part) =>
      massesAt(bins, information * (part * effectSize) ** 2),
    );
    for (const truncation of wishes.truncation ? [wishes.truncation] : TRUNCATIONS) {
      const evidence = evidenceAt(bins.middles, reference, truncation);
      const [low, high] = evidenceRange(reference, truncation);
      const spread = (variance: number): number =>
        Math.sqrt(partitions * variance + (unitNoise * (high - low)) ** 2);
      const none = momentsOf(evidence, bins.masses);
      let gain = 0;
      for (const masses of alternatives) {
        const { mean, variance } = momentsOf(evidence, masses);
        const margin = partitions * (mean - none.mean) - cut * spread(none.variance);
        gain += normal.cdf(margin / spread(variance)) - alpha;
      }
      if (best && gain <= best.gain * WORTHWHILE_GAIN) continue;
      best = { design: { partitions, truncation, reference }, gain };
    }
  }
  return best!.design;
});

/** Every site has a partition at least. */
function partitionChoices({ partitions, sites, people, shape }: Wishes): number[] {
  if (partitions !== undefined) return [Math.max(partitions, sites)];
  const most = Math.min(MAX_TESTED_PARTITIONS, people / shape.smallestPartition);
  const choices = [sites];
  while (choices.at(-1)! + 1 <= most) {
    choices.push(Math.floor(Math.min(most, choices.at(-1)! * 1.25 + 1)));
  }
  return choices;
}

function referenceFor(shape: TestShape, size: number, effectSize: number): ReferenceTest {
  const { df1, fitted, information } = shape;
  return {
    df1,
    df2: fitted === undefined ? KNOWN_VARIANCE : Math.max(2, Math.round(size - fitted)),
    priorScale: priorScaleFor(size * information, effectSize, df1),
  };
}
