import { partitionEvidence } from "../bayes-factors.js";
import { categoryCounts } from "../categories.js";
import type { StatisticKind } from "../define.js";

export const statistics: StatisticKind[] = [categoryCounts, partitionEvidence];
