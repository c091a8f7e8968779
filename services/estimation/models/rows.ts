// Turns weighted sums of a model's estimates into rows and warnings.
import type { Estimate } from "../../results/result.js";
import { clamp } from "../../statistics/totals.js";
import { jointTest, type Flaw, type Joint, type Reading } from "../joint.js";
import { wald } from "../wald.js";

const REASONS: Record<Flaw, string> = {
  "no information":
    "what the data say about it cannot be told from the noise. The cause may be too few people " +
    "for this budget, an empty or rare level, collinear terms, or separation (a group in which " +
    "all have the same outcome). Drop or merge terms, or spend more",
  "no convergence":
    "the model did not converge. The usual cause is separation: a term that predicts the outcome " +
    "perfectly, or nearly so",
};

/** Collects a model's rows, and the terms that need a caveat. */
export class Rows {
  readonly estimates: Estimate[] = [];
  private readonly named = new Map<Flaw | "rough" | "clipped", string[]>();

  /** `skewed` names the variables whose long tails may have been clipped unseen. */
  constructor(
    private readonly level: number,
    private readonly skewed: readonly string[] = [],
    private readonly isWeighted = false,
  ) {}

  /** `isLog` adds the exponentiated values. */
  add(row: Estimate, reading: Reading, isLog = false): void {
    if (reading.flaw) return this.withhold(row, reading.flaw);
    if (this.isDecidedByFew(reading)) this.name("clipped", row);
    if (reading.isRough) this.name("rough", row);
    const filled = { ...row, ...wald(reading, this.level) };
    const [ratio, ratioLow, ratioHigh] = [filled.estimate!, filled.low!, filled.high!].map(
      Math.exp,
    );
    const hasRatios = isLog && Number.isFinite(ratioHigh);
    this.estimates.push(hasRatios ? { ...filled, ratio, ratioLow, ratioHigh } : filled);
  }

  /** A ratio, from a reading of its logarithm. */
  addRatio(row: Estimate, reading: Reading): void {
    this.add(row, reading, true);
    const { ratio, ratioLow, ratioHigh, stdError, statistic, pValue } = this.estimates.pop()!;
    const [estimate, low, high] = [ratio, ratioLow, ratioHigh] as (number | undefined)[];
    const numbers = estimate !== undefined && {
      estimate,
      stdError: estimate * stdError!,
      low,
      high,
    };
    this.estimates.push({ ...row, ...numbers, statistic, pValue });
  }

  /** A mean or a risk, which has no test, within the limits that it has by nature. */
  addLevel(row: Estimate, reading: Reading, [least, most]: readonly [number, number]): void {
    this.add(row, reading);
    const { statistic, pValue, ...kept } = this.estimates.pop()!;
    for (const field of ["estimate", "low", "high"] as const)
      kept[field] &&= clamp(kept[field], least, most);
    this.estimates.push(kept);
  }

  /** The test that several weighted sums are all 0. */
  test(row: Estimate, joint: Joint, contrasts: readonly (readonly number[])[]): void {
    const test = jointTest(joint, contrasts);
    if (typeof test === "string") return this.withhold(row, test);
    if (contrasts.some((weights) => this.isDecidedByFew(joint.measure(weights))))
      this.name("clipped", row);
    this.estimates.push({ ...row, ...test });
  }

  get warnings(): string[] {
    const words = {
      "no information": (terms: string) =>
        `No estimate is given for ${terms}: ${REASONS["no information"]}.`,
      "no convergence": (terms: string) =>
        `No estimate is given for ${terms}: ${REASONS["no convergence"]}.`,
      rough: (terms: string) =>
        `The intervals for ${terms} are rough: so few people or events inform them that the noise ` +
        "could hide a much larger effect, or separation.",
      clipped: (terms: string) =>
        `A few people with extreme values may decide ${terms}. Privacy limits what one person can ` +
        "add, so the estimates may differ from a fit to the pooled data by more than their intervals " +
        "allow for. " +
        (this.skewed.length > 0
          ? `The long tail is in ${this.skewed.join(", ")}: take its logarithm, cap it with min(), or for an outcome choose another family.`
          : this.isWeighted
            ? "The likely cause is extreme weights: choose `estimand: overlap`, or a lower `max`."
            : "Transform a long-tailed outcome or choose another family, or spend more."),
    };
    return [...this.named].map(([kind, terms]) => words[kind](terms.join(", ")));
  }

  private isDecidedByFew({ isLongTailed = false }: Reading): boolean {
    return isLongTailed || this.skewed.length > 0;
  }

  private withhold(row: Estimate, flaw: Flaw): void {
    this.estimates.push(row);
    this.name(flaw, row);
  }

  private name(kind: Flaw | "rough" | "clipped", { term, subgroup, group }: Estimate): void {
    const name = subgroup === undefined ? term : `${term} where ${subgroup} is ${group}`;
    this.named.set(kind, [...(this.named.get(kind) ?? []), name]);
  }
}
