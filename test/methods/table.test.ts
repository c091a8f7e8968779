import { describe, expect, it } from "vitest";
import { coverage, outcomePopulation, rateOf, sampleResults, termOf } from "../support/samples.js";
import { analyse } from "../../services/simulation/analyse.js";
import { peopleOf, trialDictionary } from "../support/tables.js";
import { rateSlack } from "../support/tolerance.js";

const exact = { method: "table", privacy: { rho: 1e6 } };
const seed = 1;
const counts = ({ estimates }) =>
  estimates.map(({ group, term, estimate }) => [
    ...(group ? [group] : []),
    term,
    Math.round(estimate) + 0,
  ]);
const trial = peopleOf(["arm", "event"], {
  "c,no": 50,
  "c,yes": 20,
  "t,no": 40,
  "t,yes": 30,
  "t,": 6,
});
const ages = { age: Array.from({ length: 1000 }, (_, at) => 20.05 + at * 0.06) };

describe("table", () => {
  it("crosses categories, and drops people with a missing one", async () => {
    const result = await analyse({ ...exact, columns: ["arm", "event"] }, trial, { seed });
    expect(counts(result)).toEqual([
      ["arm = c, event = no", 50],
      ["arm = c, event = yes", 20],
      ["arm = t, event = no", 40],
      ["arm = t, event = yes", 30],
    ]);
    expect(result.people).toEqual({ used: 140, dropped: 6 });
  });

  it("gives margins by arm, with the missing and Wilson's interval as prop.test has it", async () => {
    const study = { ...exact, columns: "event", layout: "margins", by: "arm" };
    const result = await analyse(study, trial, { seed });
    expect(counts(result).slice(0, 9)).toEqual([
      ["c", "event = no", 50],
      ["c", "event = yes", 20],
      ["c", "event missing", 0],
      ["t", "event = no", 40],
      ["t", "event = yes", 30],
      ["t", "event missing", 6],
      ["event = no", 90],
      ["event = yes", 50],
      ["event missing", 6],
    ]);
    expect(termOf(result, "event = yes", "c").shareLow).toBeCloseTo(0.193222, 4);
    expect(termOf(result, "event = yes", "c").shareHigh).toBeCloseTo(0.400502, 4);
    expect(result.people).toEqual({ used: 146, dropped: 0 });
  });

  it("bins a person's mean, closed above", async () => {
    const data = { id: [1, 1, 2, 3, 4], age: [10, 50, 40, 40.5, NaN] };
    const study = { ...exact, columns: ["age"], breaks: { AGE: [20, 40] } };
    const result = await analyse(study, data, { seed, person: "id" });
    expect(counts(result)).toEqual([
      ["age <= 20", 0],
      ["20 < age <= 40", 2],
      ["age > 40", 1],
    ]);
    expect(result.people).toEqual({ used: 3, dropped: 1 });
  });

  it("takes round breaks from bounds, or from the data", async () => {
    const bounded = await analyse(
      { ...exact, columns: "age", bounds: { age: [0, 100] }, bins: 5 },
      ages,
      { seed },
    );
    expect(bounded.details.columns[0].breaks).toEqual([20, 40, 60, 80]);
    const found = await analyse({ ...exact, columns: "age" }, ages, { seed });
    const edges = [-Infinity, ...found.details.columns[0].breaks, Infinity];
    const truth = edges
      .slice(1)
      .map((high, at) => ages.age.filter((age) => age > edges[at] && age <= high).length);
    expect(truth.filter(Boolean).length).toBeGreaterThanOrEqual(5);
    expect(counts(found).map(([, count]) => count)).toEqual(truth);
  });

  it("says when there are too few people to find bins or a mean", async () => {
    const study = { method: "table", columns: "age", privacy: { epsilon: 0.1 } };
    for (const layout of ["cross", "margins"]) {
      const result = await analyse({ ...study, layout }, { age: [1.5, 2.5] }, { seed });
      expect(result.warnings.join()).toMatch(/too few people to find the scale/);
    }
  });

  it("warns of an empty arm, and gives it no share", async () => {
    const data = peopleOf(["arm", "event"], { "c,no": 50, "c,yes": 20 });
    const study = { ...exact, columns: "event", by: "arm" };
    const result = await analyse(study, data, { seed, dictionary: trialDictionary });
    expect(termOf(result, "event = yes", "t").share).toBeUndefined();
    expect(result.warnings.join()).toMatch(/nobody in "t"/);
  });

  it("counts alike at sites that order levels differently, or lack one", async () => {
    const sites = [{ event: ["yes", "no", "no"] }, { event: ["no"] }, { event: ["no", "yes"] }];
    const result = await analyse({ ...exact, columns: "event" }, sites, { seed });
    expect(counts(result)).toEqual([
      ["event = no", 4],
      ["event = yes", 2],
    ]);
  });

  it.each([
    [{ columns: ["age", "AGE"] }, /listed twice/],
    [{ columns: ["age", "age * 2"] }, /one numeric column/],
    [{ columns: "age", breaks: { weight: [1] } }, /not among/],
    [{ columns: "age", breaks: { age: [2, 1] } }, /must rise/],
  ])("refuses %j", async (fields, message) => {
    await expect(analyse({ ...exact, ...fields }, ages)).rejects.toThrow(message);
  });

  it.each([{ epsilon: 2 }, { epsilon: 1, delta: 0 }])(
    "covers shares and means on one budget of %j",
    async (privacy) => {
      const runs = 150;
      const study = {
        method: "table",
        layout: "margins",
        columns: ["arm", "y"],
        bounds: { y: [-4, 4] },
        privacy,
      };
      const results = await sampleResults(study, outcomePopulation({ treated: 0.2 }), {
        people: 800,
        runs,
      });
      const covers = (result) => {
        const { shareLow, shareHigh } = termOf(result, "arm = 1");
        return shareLow <= 0.2 && 0.2 <= shareHigh;
      };
      expect(rateOf(results, covers)).toBeGreaterThan(0.95 - rateSlack(0.95, runs));
      expect(coverage(results, "mean of y", 0)).toBeGreaterThan(0.95 - rateSlack(0.95, runs));
      expect(results[0].privacy.epsilon).toBeCloseTo(privacy.epsilon, 3);
    },
  );
});
