import { describe, expect, it } from "vitest";
import { errorRate, regressions, survivals } from "../support/models.js";
import { sampleResults } from "../support/samples.js";
import { rateSlack } from "../support/tolerance.js";

const RUNS = 80;
/** Of the runs, for any one row. */
const MOST_WITHHELD = 0.02;

// At this size and budget noise about doubles the width, so intervals that forgot it would miss in
// a third of the runs. `bench/models` has the runs to tell 93% from 95%.
describe("on fresh people, with fresh noise", () => {
  it.each([
    ["a linear model", regressions.linear, { epsilon: 2 }],
    ["a logistic model", regressions.logistic, { epsilon: 8, delta: 0 }],
    ["a Poisson model", regressions.poisson, { epsilon: 3 }],
    ["survival curves", survivals.curves, { epsilon: 1.5 }],
    ["Cox's model", survivals.hazards, { epsilon: 3 }],
  ])("%s keeps its level and coverage", async (_, { study, population, truths }, privacy) => {
    const results = await sampleResults({ ...study, privacy }, population, {
      people: 1000,
      runs: RUNS,
    });
    for (const truth of truths) {
      const { given, wrong } = errorRate(results, truth);
      expect
        .soft(1 - given, truth.term)
        .toBeLessThan(MOST_WITHHELD + rateSlack(MOST_WITHHELD, RUNS));
      expect.soft(wrong, truth.term).toBeLessThan(0.05 + rateSlack(0.05, given * RUNS));
    }
  });
});
