import { bayesFactor } from "./bayes-factor/index.js";
import { chiSquareTest } from "./chi-square/index.js";
import { count } from "./count/index.js";
import type { Method } from "./define.js";
import { discoveries } from "./discoveries/index.js";
import { flow } from "./flow/index.js";
import { gwas } from "./gwas/index.js";
import { meanDifference } from "./mean-difference/index.js";
import { mean } from "./mean/index.js";
import { performance } from "./performance/index.js";
import { posteriorInterval } from "./posterior-interval/index.js";
import { quantiles } from "./quantiles/index.js";
import { regression } from "./regression/index.js";
import { siteComparison } from "./site-comparison/index.js";
import { subsample } from "./subsample/index.js";
import { survival } from "./survival/index.js";
import { table } from "./table/index.js";

/**
 * Rises whenever a study would ask for other rounds than before, or make another result of them.
 * Receipts name it, and agents announce it.
 */
export const METHODS_VERSION = 2;

export const METHODS: readonly Method[] = [
  count,
  mean,
  quantiles,
  meanDifference,
  subsample,
  regression,
  survival,
  performance,
  siteComparison,
  posteriorInterval,
  bayesFactor,
  chiSquareTest,
  table,
  flow,
  discoveries,
  gwas,
];
