/**
 * Algorithms 1 and 2 of Liu, Zhou, Li, Honaker and Shen as printed, for comparison only. They are
 * less private than they claim: the quantile's exponent lacks a ½, and the sums' noise is scaled to
 * other cuts than they are taken between.
 */
import { maximiseLikelihood } from "../../services/methods/mean-difference/pac/likelihood.js";
import type { PublicRandom } from "../../services/numerics/random.js";
import { average, type Columns } from "./cohorts.js";

export type Privacy = { epsilon: number; delta: 0 } | { rho: number };

const CENSORED = 0.1;

/** The sorted differences between the arms' means in `count` partitions. */
export function partitionDifferences({ y, arm }: Columns, count: number): number[] {
  const [sums, sizes] = [new Float64Array(2 * count), new Float64Array(2 * count)];
  const seen = [0, 0];
  for (let at = 0; at < y.length; at++) {
    const cell = 2 * (seen[arm[at]]++ % count) + arm[at];
    sums[cell] += y[at];
    sizes[cell]++;
  }
  const mean = (cell: number): number => sums[cell] / sizes[cell];
  return Array.from({ length: count }, (_, at) => mean(2 * at + 1) - mean(2 * at)).sort(
    (a, b) => a - b,
  );
}

export function privateQuantile(
  z: number[],
  q: number,
  epsilon: number,
  random: PublicRandom,
): number {
  const weights = z
    .slice(1)
    .map((next, at) => (next - z[at]) * Math.exp(-epsilon * Math.abs(at + 1 - q * z.length)));
  let left = random.uniform() * weights.length * average(weights);
  const gap = Math.max(
    0,
    weights.findIndex((weight) => (left -= weight) <= 0),
  );
  return z[gap] + random.uniform() * (z[gap + 1] - z[gap]);
}

export function sanitiseOnce(
  z: number[],
  estimator: string,
  privacy: Privacy,
  share: number,
  random: PublicRandom,
) {
  const each = share / (estimator.startsWith("6") ? 6 : 4);
  const noise = (): number =>
    "rho" in privacy
      ? random.normal() / Math.sqrt(2 * privacy.rho * each)
      : (random.exponential() - random.exponential()) / (privacy.epsilon * each);
  const epsilon = "rho" in privacy ? Math.sqrt(8 * privacy.rho * each) : privacy.epsilon * each;
  const [l, u] = [CENSORED, 1 - CENSORED]
    .map((q) => privateQuantile(z, q, epsilon, random))
    .sort((a, b) => a - b);
  const P = z.length;
  const [from, to] = estimator.endsWith("DD")
    ? [l, u].map((cut) => z.filter((value) => value < cut).length)
    : [CENSORED * P, (1 - CENSORED) * P].map(Math.round);
  const inside = z.slice(from, to);
  const s1 = inside.reduce((sum, value) => sum + value, 0) + (u - l) * noise();
  const s2 = inside.reduce((sum, value) => sum + value ** 2, 0) + Math.max(u * u, l * l) * noise();
  if (estimator === "winsorized") return CENSORED * (l + u) + s1 / P;
  if (estimator === "trimmed") return s1 / P / (1 - 2 * CENSORED);
  const [below, above] = [from, P - to].map((count) =>
    estimator.startsWith("6") ? Math.min(0.45, Math.max(0, (count + noise()) / P)) : CENSORED,
  );
  const [centre, radius, kept] = [(l + u) / 2, (u - l) / 2, 1 - below - above];
  const sum = (s1 / P - centre * kept) / radius;
  const squares = (s2 / P - (2 * centre * s1) / P + centre ** 2 * kept) / radius ** 2;
  return centre + radius * maximiseLikelihood({ below, above, sum, squares }).mean;
}

/** The paper's estimate, by maximum likelihood, from the four sanitisations of its case study. */
export function estimateAsPrinted(
  z: number[],
  estimator: string,
  privacy: Privacy,
  random: PublicRandom,
): number {
  return average([1, 2, 3, 4].map(() => sanitiseOnce(z, estimator, privacy, 1 / 4, random)));
}
