import type { StatisticKind } from "../define.js";
import { powerSums, yesAndNo } from "../power-sums.js";

export const statistics: StatisticKind[] = [powerSums, yesAndNo];
