import { unknownName } from "../base/errors.js";
import { partitionEvidence } from "./bayes-factors.js";
import { categoryCounts } from "./categories.js";
import { peopleCount, siteSizes } from "./count.js";
import type { Statistic, StatisticKind } from "./define.js";
import { jointTerms } from "./equations/joint.js";
import { featureProducts } from "./features/products.js";
import { featureRanks } from "./features/ranks.js";
import { fitChecks, fitSeries, fitSums } from "./fit-summaries.js";
import { ancestryCalls, ancestryMoments } from "./genotypes/ancestry.js";
import { genotypeCounts } from "./genotypes/counts.js";
import { randomizedGenotypes } from "./genotypes/randomized.js";
import { residualSums } from "./genotypes/residuals.js";
import { genotypeScores } from "./genotypes/scores.js";
import { transmissions } from "./genotypes/trios.js";
import { censoredCounts, censoredSums, differenceRanks } from "./partition-differences.js";
import { powerSums, yesAndNo } from "./power-sums.js";
import { peopleOutlying } from "./series/outlying.js";
import { peopleSeries } from "./series/people.js";
import { residualSeries } from "./series/residuals.js";
import { riskSeries } from "./series/risks.js";
import { lifeTable } from "./survival.js";

/** All that a site will ever compute. */
export const STATISTICS: readonly StatisticKind[] = [
  peopleCount,
  siteSizes,
  ...peopleSeries.statistics,
  peopleOutlying,
  differenceRanks,
  censoredSums,
  censoredCounts,
  fitSeries.statistics[0]!,
  riskSeries.statistics[0]!,
  ...residualSeries.statistics,
  fitSums,
  fitChecks,
  powerSums,
  yesAndNo,
  jointTerms,
  lifeTable,
  categoryCounts,
  partitionEvidence,
  featureProducts,
  featureRanks,
  genotypeCounts,
  genotypeScores,
  residualSums,
  transmissions,
  ancestryMoments,
  ancestryCalls,
  randomizedGenotypes,
];

/** Rebuilds a statistic from what travelled, so that the site works out the sensitivity itself. */
export function statisticFrom(kind: string, parameters: unknown): Statistic {
  const build = STATISTICS.find((candidate) => candidate.kind === kind);
  if (build) return build(parameters as never);
  throw unknownName(
    "statistic",
    kind,
    STATISTICS.map((known) => known.kind),
  );
}
