import { FDR } from "../methods/calibration-case.js";
import type { Estimate, Result } from "../results/result.js";

/** What goes wrong: an interval misses, a true null is rejected, or a discovery is false. */
export type Kind = "coverage" | "level" | "fdr";

/** How often each may go wrong. */
export const NOMINAL: Record<Kind, number> = { coverage: 0.05, level: 0.05, fdr: FDR };

/** One result's independent trials. */
export interface Outcome {
  /** Those that gave an interval or a p-value. For `fdr` every result is one, even an empty one. */
  trials: number;
  /** For `fdr`, the share of the discoveries that are false. */
  errors: number;
  /** The share of the result that gave no answer. */
  withheld: number;
}

export interface Check {
  kind: Kind;
  /** What is checked, in a word or two. */
  of: string;
  judge(result: Result, people: number): Outcome;
}

function rowsOf({ estimates, method }: Result, term: string | undefined): Estimate[] {
  const rows = estimates.filter((row) => term === undefined || row.term === term);
  if (rows.length === 0 && estimates.length > 0) throw new Error(`${method} gave no ${term}`);
  return rows.length > 0 ? rows : [{ term: "withheld" }];
}

/** Of the term's first row. An interval that is open at either end counts as withheld. */
export function covers(term: string, truth: number | ((people: number) => number)): Check {
  return {
    kind: "coverage",
    of: term,
    judge(result, people) {
      const { low = -Infinity, high = Infinity } = rowsOf(result, term)[0]!;
      const value = typeof truth === "number" ? truth : truth(people);
      if (high - low === Infinity) return { trials: 0, errors: 0, withheld: 1 };
      return { trials: 1, errors: Number(value < low || value > high), withheld: 0 };
    },
  };
}

/** The term's null is true. Without a term every row's is, and the rows are independent. */
export function keepsLevel(term?: string): Check {
  return {
    kind: "level",
    of: term ?? "each test",
    judge(result) {
      const pValues = rowsOf(result, term).map(({ pValue }) => pValue);
      return {
        trials: pValues.filter((p) => p !== undefined).length,
        errors: pValues.filter((p = 1) => p <= NOMINAL.level).length,
        withheld: pValues.filter((p) => p === undefined).length / pValues.length,
      };
    },
  };
}

export function keepsFdr(isNull: (term: string) => boolean): Check {
  return {
    kind: "fdr",
    of: "discoveries",
    judge({ estimates }) {
      const errors = estimates.filter(({ term }) => isNull(term)).length / (estimates.length || 1);
      return { trials: 1, errors, withheld: Number(estimates.length === 0) };
    },
  };
}
