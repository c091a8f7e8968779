import type { StatisticKind } from "../define.js";
import { ancestryCalls, ancestryMoments } from "../genotypes/ancestry.js";
import { genotypeCounts } from "../genotypes/counts.js";
import { randomizedGenotypes } from "../genotypes/randomized.js";
import { transmissions } from "../genotypes/trios.js";

export const statistics: StatisticKind[] = [
  genotypeCounts,
  transmissions,
  ancestryMoments,
  ancestryCalls,
  randomizedGenotypes,
];
