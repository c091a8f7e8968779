import { normal } from "../../services/numerics/distributions.js";

/** A correct statistical test fails on one seed in this many. */
const FALSE_ALARM = 1e-4;

/** How many standard errors an honest Monte Carlo estimate may stray, on one side. */
export const STRAY = normal.upperQuantile(FALSE_ALARM);

/** How far a rate measured over `runs` independent runs may lie from its true value. */
export const rateSlack = (rate: number, runs: number) =>
  STRAY * Math.sqrt((rate * (1 - rate)) / runs);
