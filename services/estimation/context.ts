import type { Columns } from "../data/columns.js";
import type { Expression } from "../data/expression.js";
import type { Budget } from "../privacy/budget.js";
import type { SiteFacts, Trust } from "./federation.js";

/** What a method knows before anything is spent. All of it is public. */
export interface Context {
  /** Resolves names. Sites let the analysis read only the columns resolved during `prepare`. */
  columns: Columns;
  /** The study's filter. Every selection must carry exactly this one. */
  where: Expression | undefined;
  level: number;
  trust: Trust;
  budget: Budget;
  sites: readonly SiteFacts[];
  /** The analyses that the study lists before this one. */
  earlier: readonly {
    name: string;
    method: string;
    where: Expression | undefined;
    offers?: unknown;
  }[];
}

/** A guess at the data, for a forecast that spends nothing. */
export interface Guess {
  people: number;
  /** The effect worth finding, in standard deviations. */
  effect?: number | undefined;
}

export interface Forecast {
  /** Whether the budget is too small to find anything. */
  tooSmall?: boolean;
  warnings: string[];
  details: Record<string, unknown>;
}
