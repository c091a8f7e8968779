import { unpackLoadings, type PackedLoadings } from "../../data/loadings.js";
import { packVariants } from "../../data/variants.js";
import { dot } from "../../numerics/linear.js";
import type { NoiseLaw, NoiseTerm } from "../../privacy/law.js";
import { ancestryCalls, ancestryMoments } from "../../statistics/genotypes/ancestry.js";
import { genotypeCounts, sharedWeight } from "../../statistics/genotypes/counts.js";
import { clamp } from "../../statistics/totals.js";
import { fitAncestry, tuneAxes, type AncestryFit } from "./ancestry.js";
import { batchBudget, type Design, type Outcome, type Setting } from "./design.js";
import { withCalls } from "./effects.js";
import {
  countsOf,
  CountTables,
  groupsOf,
  peopleOf,
  strataIn,
  strataOf,
  typicalScoreNoise,
} from "./noisy-counts.js";
import { testScore } from "./p-values.js";
import {
  CELLS,
  copiesVariance,
  fitMargins,
  scoreWeights,
  stratumWeights,
  weightedSum,
  type Margins,
  type NoisyTables,
} from "./tables.js";

const UNRESOLVED =
  "Noise hides how people vary along some principal component, so ancestry may still confound " +
  "these tests. Use fewer components or a larger budget.";

/** Price and others' EIGENSTRAT, with people projected onto public principal components. */
export function eigenstratDesign(setting: Setting, loadings: PackedLoadings): Design {
  const k = unpackLoadings(loadings).weights.length;
  const [tuning, testing] = setting.budget.split([0.1, 0.9]);
  const shares = (variants: number): number[] => [1, 1, 0.1 + 2 * sharedWeight(variants)];
  return {
    statistics: [genotypeCounts, ancestryMoments, ancestryCalls],
    cellsPerVariant: (CELLS + 2 * k) * strataIn(setting),
    async begin(federation) {
      const axes = await tuneAxes(federation, setting.selection, loadings, tuning!);
      const ancestry = { selection: groupsOf(setting), loadings, axes };
      return async (batch) => {
        const budgets = batchBudget(setting, batch, testing).split(shares(batch.ids.length));
        const [counts, calls, moments] = await federation.sumAll([
          { statistic: countsOf(setting, batch), budget: budgets[0]! },
          {
            statistic: ancestryCalls({ ...ancestry, variants: packVariants(batch) }),
            budget: budgets[1]!,
          },
          { statistic: ancestryMoments(ancestry), budget: budgets[2]! },
        ]);
        const strata = strataOf(counts);
        const weights = stratumWeights(strata, new CountTables(counts, 0));
        const fits = strata.map((_, at) => fitAncestry(moments, at));
        const noise = { calls: calls.noise.sums, sums: moments.noise.sums };
        const outcomes = batch.ids.map((_, variant) => {
          const tables = new CountTables(counts, variant);
          const margins = strata.map((stratum, at) => fitMargins(tables, at, stratum));
          const adjustments = fits.map((fit, at) => {
            const first = (variant * strata.length + at) * 2 * k;
            return adjust(
              fit,
              margins[at]!,
              calls.totals.sums.subarray(first, first + 2 * k),
              noise,
            );
          });
          return withCalls(tables, margins, () => testAdjusted(tables, adjustments, weights));
        });
        const isResolved = fits.every((fit, at) => fit.isResolved || weights[at]! < 0.1);
        return { outcomes, ...peopleOf(counts), warnings: isResolved ? [] : [UNRESOLVED] };
      };
    },
    outlook(federation, batch) {
      const [budget] = batchBudget(setting, batch, testing).split(shares(batch.ids.length));
      const { calls } = federation.noiseFor(countsOf(setting, batch), budget!);
      return { noise: typicalScoreNoise(setting, calls.variance) };
    },
  };
}

/** What ancestry changes in one stratum's trend score. */
interface Adjustment {
  margins: Margins;
  /** The phenotype that the regression expects where all coordinates are 0. */
  intercept: number;
  /** The part of the score that ancestry explains, and that part's noise. */
  explained: number;
  terms: NoiseTerm[];
  /** The score's sampling variance, with the little noise that the slopes add. */
  variance: number;
}

/** `released` is the coordinates' sums over the balance of homozygotes, then over missing calls. */
function adjust(
  fit: AncestryFit,
  margins: Margins,
  released: Float64Array,
  noise: { calls: NoiseLaw; sums: NoiseLaw },
): Adjustment {
  const { slopes, inverse, sums } = fit;
  const offset = 1 - margins.mean;
  // Σ z·(copies − mean) over people with a call: a missing call stands at the mean.
  const withCopies = sums.map(
    (sum, at) => released[at]! + offset * (sum - released[sums.length + at]!),
  );
  const copySlopes = inverse.map((row) => dot(row, withCopies));
  const seeming = dot(copySlopes, withCopies);
  const byNoise =
    (1 + offset ** 2) * noise.calls.variance * inverse.reduce((sum, row, at) => sum + row[at]!, 0);
  const total = margins.people * copiesVariance(margins);
  const byAncestry = clamp(seeming - byNoise, 0, total);
  const fromSlopes = (fit.slopeNoise * dot(copySlopes, copySlopes) * byAncestry) / seeming || 0;
  const fromSums = 2 * offset ** 2 * noise.sums.variance * dot(slopes, slopes);
  return {
    margins,
    intercept: margins.caseShare - dot(slopes, fit.means),
    explained: dot(slopes, withCopies),
    terms: slopes
      .flatMap((slope) => [slope, offset * slope])
      .map((weight) => ({ law: noise.calls, weight })),
    variance: (total - byAncestry) * fit.residualVariance + fromSlopes + fromSums,
  };
}

/** Without noise, and over one stratum, the statistic is (N − K − 1) times a squared correlation. */
function testAdjusted(tables: NoisyTables, strata: Adjustment[], weights: number[]): Outcome {
  const cells = strata.flatMap(({ intercept, margins }, at) =>
    scoreWeights(intercept, margins.mean, weights[at]),
  );
  const terms = strata.flatMap((stratum, at) =>
    stratum.terms.map(({ law, weight }) => ({ law, weight: weight * weights[at]! })),
  );
  const variance =
    tables.covariance(cells, cells) +
    strata.reduce((sum, stratum, at) => sum + weights[at]! ** 2 * stratum.variance, 0) +
    terms.reduce((sum, { law, weight }) => sum + weight ** 2 * law.variance, 0);
  const explained = dot(
    weights,
    strata.map((stratum) => stratum.explained),
  );
  const heavy = [
    ...tables.heavyTerms(cells),
    ...terms.filter(({ law }) => law.kind !== "gaussian"),
  ];
  return testScore(weightedSum(tables, cells) - explained, variance, heavy);
}
