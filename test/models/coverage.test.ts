import { describe, expect, it } from "vitest";
import { errorRate, regressions, survivals } from "../support/models.js";
import { sampleResults } from "../support/samples.js";
import { rateSlack } from "../support/tolerance.js";

const RUNS = 100;

// At this size and budget the noise is the larger error, so intervals that forgot it would fail.
describe("on fresh people, with fresh noise", () => {
  it.each([
    ["a linear model", regressions.linear, { epsilon: 3 }],
    ["a logistic model", regressions.logistic, { epsilon: 3, delta: 0 }],
    ["survival", survivals.curves, { epsilon: 1 }],
  ])("%s keeps its level and coverage", async (_, { study, population, truths }, privacy) => {
    const results = await sampleResults({ ...study, privacy }, population, {
      people: 800,
      runs: RUNS,
    });
    const rates = truths.map((truth) => errorRate(results, truth));
    expect(rates[0].given).toBeGreaterThan(0.8);
    for (const { wrong } of rates) expect(wrong).toBeLessThan(0.05 + rateSlack(0.05, RUNS));
  });
});
