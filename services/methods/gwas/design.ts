import type { Selection } from "../../data/selection.js";
import type { Variants } from "../../data/variants.js";
import type { Budget } from "../../privacy/budget.js";
import type { StatisticKind } from "../../statistics/index.js";
import type { Federation } from "../../estimation/federation.js";
import type { Test } from "./fields.js";

/** What every design is made from. */
export interface Setting {
  test: Test;
  /** Two groups: controls, then cases. */
  selection: Selection;
  /** The sites, if each is a stratum. */
  sites: string[] | undefined;
  /** The number of variants tested. */
  variants: number;
  budget: Budget;
}

/** What is found at one variant. Whatever noise or emptiness hides is left out. */
export interface Outcome {
  /** The χ² whose tail is `pValue`. */
  statistic?: number;
  df?: number;
  pValue?: number;
  z?: number;
  /** Whether the counts are too small, and the noise too, for the normal approximation. */
  sparse?: boolean;
  /** The log odds ratio of one more copy of the allele. */
  estimate?: number;
  stdError?: number;
  frequency?: number;
  /** People with a call, or trios. */
  people?: number;
}

export interface Measured {
  outcomes: Outcome[];
  people: { used: number; dropped: number };
  /** The share of cases. A test within families has none. */
  caseShare?: number;
  warnings?: string[];
  /** Each variant's reconstructed counts. */
  tables?: number[][];
}

/** Tests a batch of the variants in one round, on their part of the budget. */
export type Measure = (batch: Variants) => Promise<Measured>;

/** How one test runs under one kind of trust. */
export interface Design {
  statistics: StatisticKind[];
  cellsPerVariant: number;
  /** Runs any tuning rounds. */
  begin(federation: Federation): Measure | Promise<Measure>;
  /** The variance that noise adds to a typical variant's score. It spends nothing. */
  scoreNoise(federation: Federation, batch: Variants, people: number): number;
  details?(federation: Federation): Record<string, unknown>;
}

export function batchBudget(setting: Setting, batch: Variants, whole = setting.budget): Budget {
  return whole.share(batch.ids.length / setting.variants);
}
