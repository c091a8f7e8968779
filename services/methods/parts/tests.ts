import { bayesFactor } from "../bayes-factor/index.js";
import { chiSquareTest } from "../chi-square/index.js";
import type { Method } from "../define.js";
import { table } from "../table/index.js";

export const methods: Method[] = [bayesFactor, chiSquareTest, table];
