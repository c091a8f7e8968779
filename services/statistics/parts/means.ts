import type { StatisticKind } from "../define.js";
import { peopleSeries } from "../series/people.js";

export const statistics: StatisticKind[] = peopleSeries.statistics;
