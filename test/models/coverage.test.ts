import { describe, expect, it } from "vitest";
import { errorRate, regressions, survivals } from "../support/models.js";
import { sampleResults } from "../support/samples.js";
import { rateSlack } from "../support/tolerance.js";

const RUNS = 60;
/** Of the runs, for any one row. */
const [MOST_WITHHELD, MOST_WARNED] = [0.02, 0.1];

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
      const { given, named, wrong } = errorRate(results, truth);
      expect
        .soft(1 - given, truth.term)
        .toBeLessThan(MOST_WITHHELD + rateSlack(MOST_WITHHELD, RUNS));
      expect.soft(named, truth.term).toBeLessThan(MOST_WARNED + rateSlack(MOST_WARNED, RUNS));
      expect.soft(wrong, truth.term).toBeLessThan(0.05 + rateSlack(0.05, given * RUNS));
    }
  });

  it("skewed errors, which the clip cuts on one side, seldom mislead without a warning", async () => {
    const { study, population, truths } = regressions.skewed;
    const results = await sampleResults({ ...study, privacy: { epsilon: 2 } }, population, {
      people: 1000,
      runs: RUNS,
    });
    const { given, wrong } = errorRate(results, truths[0]);
    expect(given).toBeGreaterThan(1 - MOST_WITHHELD - rateSlack(MOST_WITHHELD, RUNS));
    expect(wrong).toBeLessThan(0.05 + rateSlack(0.05, given * RUNS));
  });
});
