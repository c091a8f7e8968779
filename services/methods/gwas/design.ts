import type { Selection } from "../../data/selection.js";
import type { Variants } from "../../data/variants.js";
import type { Budget } from "../../privacy/budget.js";
import type { StatisticKind } from "../../statistics/index.js";
import type { Federation } from "../../estimation/federation.js";
import type { Engine } from "../../estimation/engine.js";
import type { Hurdle } from "../discoveries/screen.js";
import type { Test } from "./fields.js";

/** What every design is made from. */
export interface Setting {
  test: Test;
  /** Two groups, controls and then cases; or none, for a numeric phenotype. */
  selection: Selection;
  /** The sites, if each is a stratum. */
  sites: string[] | undefined;
  /** The number of variants tested. */
  variants: number;
  budget: Budget;
  isLocal: boolean;
  /** Whether `search: screen` is open to the study, and not yet asked for. */
  mayScreen: boolean;
}

/** What is found at one variant. Whatever noise or emptiness hides is left out. */
export interface Outcome {
  /** The χ² whose tail is `pValue`, before the score test's correction for skewness. */
  statistic?: number;
  df?: number;
  pValue?: number;
  z?: number;
  /** Whether the counts are too small, and the noise too, for the normal approximation. */
  sparse?: boolean;
  /** The log odds ratio of one more copy of the allele, or its effect on a numeric phenotype. */
  estimate?: number;
  stdError?: number;
  frequency?: number;
  /** People with a call, or trios. */
  people?: number;
  /** Why it was not tested. */
  excluded?: "screen" | "frequency" | "call rate";
}

export interface Measured {
  outcomes: Outcome[];
  people?: { used: number; dropped: number };
  /** The share of cases. A test within families has none. */
  caseShare?: number | undefined;
  /** The variants in each stage of a screen. */
  stages?: number[] | undefined;
  warnings?: string[];
  /** Each variant's reconstructed counts. */
  tables?: number[][];
}

/** What noise does to a typical variant's score. */
export interface Outlook {
  /** The variance that it adds. */
  noise: number;
  /** What the score must pass to survive a screen. */
  hurdles?: Hurdle[];
}

/** Tests a batch of the variants, on their part of the budget. */
export type Measure = (batch: Variants) => Promise<Measured>;

/** How one test runs under one kind of trust. */
export interface Design {
  statistics: readonly StatisticKind[];
  cellsPerVariant: number;
  /** Runs any tuning rounds. */
  begin(federation: Federation, engine: Engine): Measure | Promise<Measure>;
  /** It spends nothing. */
  outlook(federation: Federation, batch: Variants, people: number, caseShare: number): Outlook;
  details?(federation: Federation): Record<string, unknown>;
}

export function batchBudget(setting: Setting, batch: Variants, whole = setting.budget): Budget {
  return whole.share(batch.ids.length / setting.variants);
}
