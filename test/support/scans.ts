import { normal } from "../../services/numerics/distributions.js";
import { publicRandom } from "../../services/numerics/random.js";

/** A result in the shape that `gwas` gives: null variants, and a peak every 20,000. */
export function scanResult(variants: number) {
  const random = publicRandom("scan");
  const estimates = Array.from({ length: variants }, (_, at) => {
    const z = random.normal() + 7 * Math.exp(-((((at % 20_000) - 7000) / 8) ** 2));
    const [estimate, stdError] = [0.03 * z, 0.03];
    return {
      ...{
        term: `rs${at}`,
        chromosome: `${1 + Math.floor(22 * (at / variants) ** 1.3)}`,
        position: 30_000 * at,
      },
      ...{
        allele: "A",
        otherAllele: "G",
        frequency: random.uniform() / 2,
        people: 20_000 + random.normal(),
      },
      ...{ estimate, stdError, low: estimate - 1.96 * stdError, high: estimate + 1.96 * stdError },
      ...{ z, statistic: z * z, df: 1, pValue: 2 * normal.survival(Math.abs(z)) },
    };
  });
  return {
    ...{
      method: "gwas",
      estimates,
      level: 0.95,
      people: { used: 20_000 },
      sites: ["a", "b"],
      warnings: [],
    },
    privacy: { rho: 1, epsilon: 8, delta: 1e-6, trust: "distributed" },
    details: { test: "trend", inflation: 1, significance: 0.05 / variants },
  };
}
