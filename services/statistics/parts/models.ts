import type { StatisticKind } from "../define.js";
import { regressionScores } from "../regression.js";
import { hazardScores, lifeTable } from "../survival.js";

export const statistics: StatisticKind[] = [regressionScores, lifeTable, hazardScores];
