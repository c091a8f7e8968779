import { categoryCounts } from "../categories.js";
import type { StatisticKind } from "../define.js";

export const statistics: StatisticKind[] = [categoryCounts];
