import type { Method } from "../define.js";
import { meanDifference } from "../mean-difference/index.js";
import { mean } from "../mean/index.js";
import { quantiles } from "../quantiles/index.js";

export const methods: Method[] = [mean, quantiles, meanDifference];
