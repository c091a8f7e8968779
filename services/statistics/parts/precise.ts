import type { StatisticKind } from "../define.js";

export const statistics: StatisticKind[] = [];
