import { unpackLoadings, type PackedLoadings } from "../../data/loadings.js";
import type { Selection } from "../../data/selection.js";
import {
  dot,
  fromTriangle,
  mapSpectrum,
  Matrix,
  spectrum,
  triangleSize,
} from "../../numerics/linear.js";
import type { Budget } from "../../privacy/budget.js";
import { ancestryMoments, type Ancestry } from "../../statistics/genotypes/ancestry.js";
import { clamp } from "../../statistics/totals.js";
import type { Federation, NoisySum } from "../../estimation/federation.js";

type Moments = NoisySum<"people" | "sums" | "products">;

const TUNING_ROUNDS = 3;

/** Finds where people's scores lie: each round centres and scales the axes for the next. */
export async function tuneAxes(
  federation: Federation,
  selection: Selection,
  loadings: PackedLoadings,
  budget: Budget,
): Promise<Ancestry["axes"]> {
  const { weights } = unpackLoadings(loadings);
  const reach = Math.sqrt(weights.length) + 3;
  // No score passes twice the sum of its weights' sizes, and real ones stay well inside that.
  let axes = weights.map((component) => ({
    centre: 0,
    radius: Math.max(1e-12, component.reduce((sum, weight) => sum + Math.abs(weight), 0) / 4),
  }));
  for (let round = 0; round < TUNING_ROUNDS; round++) {
    const statistic = ancestryMoments({ selection, loadings, axes });
    const moments = await federation.sum(statistic, budget.share(1 / TUNING_ROUNDS));
    const { people, sums, products } = stratumMoments(moments, 0);
    const blur = (2 * Math.SQRT2 * moments.noise.products.stdDev) / people;
    if (!(blur < 0.5)) continue;
    axes = axes.map(({ centre, radius }, at) => ({
      centre: centre + radius * clamp(sums[at]! / people, -1, 1),
      radius:
        radius *
        clamp(reach * Math.sqrt(Math.max(0, products.get(at, at) / people) + blur), 0.01, 4),
    }));
  }
  return axes;
}

function stratumMoments({ totals }: Moments, stratum: number) {
  const k = totals.sums.length / totals.people.length;
  const ofGroup = (cells: Float64Array, width: number, isCase: number): number[] => [
    ...cells.subarray((2 * stratum + isCase) * width, (2 * stratum + isCase + 1) * width),
  ];
  const ofBoth = (cells: Float64Array, width: number): number[] => {
    const cases = ofGroup(cells, width, 1);
    return ofGroup(cells, width, 0).map((total, at) => total + cases[at]!);
  };
  const people = Math.max(1, ofBoth(totals.people, 1)[0]!);
  return {
    people,
    cases: clamp(totals.people[2 * stratum + 1]!, 0, people),
    sums: ofBoth(totals.sums, k),
    caseSums: ofGroup(totals.sums, k, 1),
    products: fromTriangle(ofBoth(totals.products, triangleSize(k)), k),
  };
}

/** A stratum's regression of the phenotype on the coordinates. */
export interface AncestryFit {
  sums: number[];
  means: number[];
  /** The inverse of the centred coordinates' cross-products, row by row. */
  inverse: number[][];
  slopes: number[];
  residualVariance: number;
  /** The variance of the noise in each of the slopes' estimating equations. */
  slopeNoise: number;
  /** Whether every direction stands clear of the noise, and few people were drawn in. */
  isResolved: boolean;
}

export function fitAncestry(moments: Moments, stratum: number): AncestryFit {
  const { people, cases, sums, caseSums, products } = stratumMoments(moments, stratum);
  const k = sums.length;
  const means = sums.map((sum) => sum / people);
  const centred = Matrix.sub(products, Matrix.columnVector(sums).mmul(Matrix.rowVector(means)));
  const floor = 2 * Math.sqrt(2 * k) * moments.noise.products.stdDev;
  const inverse = mapSpectrum(centred, (value) => 1 / Math.max(value, floor)).to2DArray();
  const withPhenotype = caseSums.map((sum, at) => sum - cases * means[at]!);
  const total = cases * (1 - cases / people);
  const raw = inverse.map((row) => dot(row, withPhenotype));
  // Noise may make the coordinates seem to explain more than there is.
  const possible = Math.min(1, total / dot(raw, withPhenotype)) || 0;
  const slopes = raw.map((slope) => slope * possible);
  const { sums: sumNoise, products: productNoise } = moments.noise;
  return {
    sums,
    means,
    inverse,
    slopes,
    residualVariance: Math.max(0, total - dot(slopes, withPhenotype)) / Math.max(1, people - k - 1),
    slopeNoise: sumNoise.variance / 2 + 2 * productNoise.variance * dot(slopes, slopes),
    isResolved: spectrum(centred).values[0]! > floor && products.trace() < 0.7 * people,
  };
}
