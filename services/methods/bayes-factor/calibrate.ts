/** The law of the released sum, under the null and under each size of effect. */
import { latticeOf, logSumExp, sumOfCopies, type Lattice } from "../../numerics/lattice.js";
import { solveIncreasing } from "../../numerics/roots.js";
import type { NoiseLaw } from "../../privacy/law.js";
import { noisyLogDensity, noisyTail } from "./noisy-sum.js";
import {
  binsFor,
  evidenceAt,
  LARGEST_NONCENTRALITY,
  massesAt,
  momentsOf,
} from "./partition-law.js";
import { remembered } from "./remember.js";
import type { Design } from "./tune.js";

const BINS = 600;
const FINE_POINTS = 2048;
const COARSE_POINTS = 512;
/** Likelihoods are worked out on a ladder of noncentralities, so many rungs to each doubling. */
const RUNGS_AN_OCTAVE = 3;
const LOWEST_RUNG = 2 ** -10;
const RUNGS = RUNGS_AN_OCTAVE * Math.log2(LARGEST_NONCENTRALITY / LOWEST_RUNG) + 1;

export class Calibration {
  private readonly bins;
  private readonly edges: Float64Array;
  private nullLaw: Lattice | undefined;
  private lastCutoff: { key: string; sum: number } | undefined;
  private ladder: Lattice[] | undefined;

  constructor(readonly design: Design) {
    const { reference, truncation } = design;
    this.bins = binsFor(reference.df1, reference.df2, BINS, 1e-100);
    this.edges = evidenceAt(this.bins.edges, reference, truncation);
  }

  /** The mean and variance of one partition's evidence. */
  moments(noncentrality: number): { mean: number; variance: number } {
    const middles = this.edges.subarray(1).map((edge, at) => (edge + this.edges[at]!) / 2);
    return momentsOf(middles, massesAt(this.bins, noncentrality));
  }

  pValue(released: number, noise: NoiseLaw): number {
    return noisyTail((this.nullLaw ??= this.sumLaw(0, FINE_POINTS)), noise, released);
  }

  /** The released sum that the null passes with probability `alpha`. */
  cutoff(alpha: number, noise: NoiseLaw): number {
    const key = `${alpha} ${noise.shape} ${noise.stdDev}`;
    if (this.lastCutoff?.key !== key) this.lastCutoff = { key, sum: this.findCutoff(alpha, noise) };
    return this.lastCutoff.sum;
  }

  private findCutoff(alpha: number, noise: NoiseLaw): number {
    const { partitions } = this.design;
    const { mean, variance } = this.moments(0);
    // Cantelli's inequality brackets it, give or take the lattice's blur.
    const spread = Math.sqrt(partitions * variance + noise.variance);
    const reach = spread / Math.sqrt(alpha) + this.design.truncation / 10;
    const score = (sum: number): number => -Math.log(this.pValue(sum, noise));
    const centre = partitions * mean;
    return solveIncreasing(score, -Math.log(alpha), centre - reach, centre + reach);
  }

  power(noncentrality: number, alpha: number, noise: NoiseLaw): number {
    return noisyTail(this.sumLaw(noncentrality, FINE_POINTS), noise, this.cutoff(alpha, noise));
  }

  /**
   * The released sum's log likelihood ratio, as a function of the prior's scale τ². Under the
   * alternative all partitions share one noncentrality, drawn from that prior.
   */
  logLikelihoodRatios(released: number, noise: NoiseLaw): (priorScale: number) => number {
    this.ladder ??= Array.from({ length: RUNGS + 1 }, (_, at) =>
      this.sumLaw(at === 0 ? 0 : LOWEST_RUNG * 2 ** ((at - 1) / RUNGS_AN_OCTAVE), COARSE_POINTS),
    );
    const [none, ...some] = this.ladder.map((law) => noisyLogDensity(law, noise, released));
    const ratios = some.map((log) => log - none!);
    const shape = this.design.reference.df1 / 2 + 1;
    // The gamma prior, on even steps in the logarithm of the noncentrality over its mean.
    const octaves = Float64Array.from({ length: 160 }, (_, at) => at / 8 - 13);
    const weights = octaves.map((octave) => shape * (octave * Math.LN2 - 2 ** octave));
    const whole = logSumExp(weights);
    return (priorScale) => {
      const mean = Math.log2((2 * shape * priorScale) / LOWEST_RUNG);
      const terms = octaves.map((octave, at) => weights[at]! + ratioAt(ratios, mean + octave));
      return logSumExp(terms) - whole;
    };
  }

  private sumLaw(noncentrality: number, points: number): Lattice {
    const one = latticeOf(this.edges, massesAt(this.bins, noncentrality), points);
    return sumOfCopies(one, this.design.partitions, points);
  }
}

/** Reads the ladder between its rungs. Below it, the log ratio shrinks with the noncentrality. */
function ratioAt(ratios: number[], octave: number): number {
  if (octave <= 0) return ratios[0]! * 2 ** octave;
  const place = Math.min(octave * RUNGS_AN_OCTAVE, RUNGS - 1);
  const below = Math.min(Math.floor(place), RUNGS - 2);
  return ratios[below]! + (place - below) * (ratios[below + 1]! - ratios[below]!);
}

export const calibrationOf = remembered((design: Design) => new Calibration(design));
