import { mapSpectrum, Matrix, sandwich } from "../../numerics/linear.js";
import { CLUSTER_COUNT } from "../../statistics/equations/equation.js";
import { total } from "../histograms.js";
import { form, resampled, type Joint } from "../joint.js";
import type { Solution } from "../solve/solution.js";
import type { Fitted } from "./fitted.js";

/**
 * The share of the noise that is taken out of the sites' spread. With none, Student's law is exact or
 * cautious, and intervals are wide; with all, they fall short where the sites differ by somewhat more
 * than the noise. `bench/models` checks the coverage that this gives.
 */
const NOISE_REMOVED = 0.6;

/**
 * Errors clustered by site: G/(G − 1) Σ SₛSₛᵀ over the sites' scores at the solution, with G − 1 degrees
 * of freedom. What the noise could hide of the variance by person is kept.
 */
export function clusteredBySite(
  { model, shape }: Fitted,
  solution: Solution,
  present: number[],
): Joint {
  const { size, probes } = shape;
  const { scale } = model.equation.clusters!;
  const firstOf = (site: number): number => probes.clusters + site * probes.perCluster;
  const people = present.map((site) =>
    Math.max(1, solution.probes(firstOf(site), 1).values[0]! / CLUSTER_COUNT),
  );
  const scores = present.map((site) => solution.scoreProbes(firstOf(site) + 1, size));
  const sum = scores[0]!.values.map((_, at) => total(scores.map(({ values }) => values[at]!)));
  const shares = people.map((count) => count / total(people));
  const rows = scores.map(({ values }, site) =>
    values.map((value, at) => (value - shares[site]! * sum[at]!) / scale),
  );
  const count = present.length;
  const factor = count / (count - 1);
  const noise = scores[0]!.noise.mul(
    (factor * (count - 2 + count * total(shares.map((share) => share ** 2)))) / scale ** 2,
  );
  const apart = new Matrix(rows);
  const seen = apart.transpose().mmul(apart).mul(factor).sub(Matrix.mul(noise, NOISE_REMOVED));
  const hidden = Math.min(1, noise.trace() / solution.meat.trace());
  const least = Matrix.mul(solution.meat, hidden);
  const [ofSites, floor] = [seen, least].map((meat) => sandwich(solution.influence, meat)) as [
    Matrix,
    Matrix,
  ];
  const meat = mapSpectrum(Matrix.sub(seen, least), (value) => Math.max(0, value)).add(least);
  return resampled(solution, sandwich(solution.influence, meat), (weights) => {
    const variance = Math.max(form(ofSites, weights), form(floor, weights));
    return {
      variance,
      spread: (2 * (variance + form(solution.noise, weights)) ** 2) / (count - 1),
    };
  });
}
