import { beta } from "../numerics/distributions.js";
import type { Outcome } from "./checks.js";

/** A rate of error that is significantly above the nominal one, or below it. */
export type Flag = "off" | "cautious";

export interface Rate {
  trials: number;
  /** The share of trials that erred, and its Monte Carlo standard error. */
  errorRate: number;
  stdError: number;
  /** The shares of results that gave no answer, and that came with a warning. */
  withheld: number;
  warned: number;
  flag?: Flag | undefined;
}

/** The binomial chance of so many or more. Shares between 0 and 1 vary less, so it suits them too. */
const atLeast = (count: number, trials: number, chance: number): number =>
  count > 0 ? beta.cdf(chance, count, trials - count + 1) : 1;

export class Tally {
  private readonly outcomes: (Outcome & { isWarned: boolean })[] = [];

  add(outcome: Outcome, isWarned: boolean): void {
    this.outcomes.push({ ...outcome, isWarned });
  }

  /** `alarm` is the chance, on each side, of flagging a rate that is truly `nominal`. */
  rate(nominal: number, alarm: number): Rate {
    const { outcomes } = this;
    const total = (term: (outcome: (typeof outcomes)[number]) => number): number =>
      outcomes.reduce((sum, outcome) => sum + term(outcome), 0);
    const trials = total((one) => one.trials);
    const errors = total((one) => one.errors);
    const errorRate = errors / trials;
    let flag: Flag | undefined;
    if (atLeast(errors, trials, nominal) < alarm) flag = "off";
    else if (atLeast(trials - errors, trials, 1 - nominal) < alarm) flag = "cautious";
    return {
      trials,
      errorRate,
      stdError: Math.sqrt(total((one) => (one.errors - errorRate * one.trials) ** 2)) / trials,
      withheld: total((one) => one.withheld) / outcomes.length,
      warned: total((one) => Number(one.isWarned)) / outcomes.length,
      flag,
    };
  }
}
