import type { StatisticKind } from "../define.js";
import { fitChecks, fitHistograms, fitSums } from "../fit-summaries.js";
import { censoredCounts, censoredSums, differenceRanks } from "../partition-differences.js";

export const statistics: StatisticKind[] = [
  differenceRanks,
  censoredSums,
  censoredCounts,
  fitHistograms,
  fitSums,
  fitChecks,
];
