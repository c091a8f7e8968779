import type { Estimate, Result } from "../results/result.js";

/** What goes wrong: an interval misses, a true null is rejected, or a discovery is false. */
export type Kind = "coverage" | "level" | "fdr";

/** How often each may go wrong. */
export const NOMINAL: Record<Kind, number> = { coverage: 0.05, level: 0.05, fdr: 0.1 };

/** One result's independent trials. A withheld answer is not an error. */
export interface Outcome {
  trials: number;
  /** For `fdr`, the share of the discoveries that are false. */
  errors: number;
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

/** Of the term's first row. A limit that is left out is no limit. */
export function covers(term: string, truth: number | ((people: number) => number)): Check {
  return {
    kind: "coverage",
    of: term,
    judge(result, people) {
      const { low = -Infinity, high = Infinity } = rowsOf(result, term)[0]!;
      const value = typeof truth === "number" ? truth : truth(people);
      const isCovered = low <= value && value <= high;
      return { trials: 1, errors: Number(!isCovered), withheld: Number(high - low === Infinity) };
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
        trials: pValues.length,
        errors: pValues.filter((p = 1) => p <= NOMINAL.level).length,
        withheld: pValues.filter((p) => p === undefined).length,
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
