import type { StatisticKind } from "../define.js";
import { featureProducts } from "../features/products.js";
import { featureRanks } from "../features/ranks.js";

export const statistics: StatisticKind[] = [featureProducts, featureRanks];
