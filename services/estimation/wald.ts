import type { Estimate } from "../results/result.js";
import { errorLaw, type Measured } from "./measured.js";

type Interval = Pick<Estimate, "estimate" | "stdError" | "low" | "high" | "statistic" | "pValue">;

/** The interval, and the test against zero. */
export function wald(measured: Measured, level: number): Interval {
  const { estimate } = measured;
  const law = errorLaw(measured);
  const radius = law.radius(level);
  return {
    estimate,
    stdError: law.stdDev,
    low: estimate - radius,
    high: estimate + radius,
    statistic: estimate / law.stdDev,
    pValue: 2 * law.survival(Math.abs(estimate)),
  };
}
