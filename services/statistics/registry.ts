import { unknownName } from "../errors.js";
import { peopleCount, siteSizes } from "./count.js";
import type { Statistic, StatisticKind } from "./define.js";
import * as discoveries from "./parts/discoveries.js";
import * as gwas from "./parts/gwas.js";
import * as means from "./parts/means.js";
import * as models from "./parts/models.js";
import * as pac from "./parts/pac.js";
import * as precise from "./parts/precise.js";
import * as tests from "./parts/tests.js";

/** All that a site will ever compute. */
export const STATISTICS: readonly StatisticKind[] = [
  peopleCount,
  siteSizes,
  ...[means, pac, precise, models, tests, discoveries, gwas].flatMap((part) => part.statistics),
];

/** Rebuilds a statistic from what travelled, so that the site works out the sensitivity itself. */
export function statisticFrom(kind: string, parameters: unknown): Statistic {
  const build = STATISTICS.find((candidate) => candidate.kind === kind);
  if (build) return build(parameters as never);
  throw unknownName(
    "statistic",
    kind,
    STATISTICS.map((known) => known.kind),
  );
}
