import { aboveThreshold } from "../privacy/above-threshold.js";
import type { Budget } from "../privacy/budget.js";
import type { Entropy } from "../privacy/entropy.js";
import { calibrate, drawShares, type Noise } from "../privacy/noise.js";
import { selectTop } from "../privacy/selection.js";
import type { PooledQuery } from "../statistics/define.js";
import { readTotals, sensitivityOf } from "../statistics/layout.js";
import { clamp, unitFor } from "../statistics/totals.js";

const LARGEST = 2 ** 52;

/**
 * A pooled query's exact values in fixed point, and the central mechanisms over them. Rounding and
 * clamping keep the order of values, so a monotone query stays monotone, and move each by at most
 * one more unit, which the sensitivities include.
 */
export class ExactQuery {
  private readonly unit: number;
  private readonly values: Float64Array;

  constructor(
    private readonly query: PooledQuery,
    pooled: Float64Array,
    private readonly sitesPerPerson: number,
    private readonly entropy: Entropy,
  ) {
    this.unit = unitFor(query.each);
    this.values = query.evaluate(readTotals(query.statistic, pooled)).map((x) => this.fix(x));
  }

  select(picks: number, budget: Budget): number[] {
    const { values, entropy, query } = this;
    return selectTop(values, this.each(), picks, budget, entropy, { monotone: query.monotone });
  }

  aboveThreshold(threshold: number, budget: Budget): number | null {
    const options = { monotone: this.query.monotone };
    const { values, entropy } = this;
    return aboveThreshold(values, this.fix(threshold), this.each(), budget, entropy, options);
  }

  noisy(budget: Budget): { values: number[]; noise: Noise; unit: number } {
    const { unit, query } = this;
    const touched = this.values.length;
    const { l1 = query.each * touched, l2 = query.each * Math.sqrt(touched) } = query;
    const sensitivity = sensitivityOf({ l1, l2, touched, unit }, this.sitesPerPerson);
    const noise = calibrate(sensitivity, budget, 1);
    const noisy = this.values.slice();
    drawShares(noise, 1, noisy, this.entropy);
    return { values: [...noisy], noise, unit };
  }

  private each(): number {
    const { each } = this.query;
    return sensitivityOf({ l1: each, l2: each, touched: 1, unit: this.unit }, this.sitesPerPerson)
      .l1;
  }

  private fix(value: number): number {
    return clamp(Math.round(value * this.unit), -LARGEST, LARGEST) || 0;
  }
}
