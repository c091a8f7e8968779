import fc from "fast-check";
import { beforeAll, describe, expect, it } from "vitest";
import { wholeCounts } from "../../services/estimation/noisy-counts.js";
import { publicRandom } from "../../services/numerics/random.js";
import { analyse } from "../../services/simulation/analyse.js";
import { describeWithData, sharedData } from "../support/shared-data.js";
import { strokeTrial } from "../support/tables.js";
import { rateOf } from "../support/samples.js";
import { rateSlack } from "../support/tolerance.js";
import { HUGE } from "./people.js";
import { valuesFromR } from "./r.js";

const sum = (values) => values.reduce((a, b) => a + b, 0);
const rowsOf = ({ estimates }, fields) =>
  estimates.filter((row) => Object.entries(fields).every(([name, value]) => row[name] === value));

describeWithData("against R on the stroke trial", () => {
  let [r, run] = [];
  const ARMS = [
    ["N", "N"],
    ["Y", "Y"],
    ["all", undefined],
  ];
  beforeAll(() => {
    r = valuesFromR(new URL("baseline.R", import.meta.url), sharedData("ist"));
    const data = strokeTrial().data.map(({ AGE, RDELAY, RATRIAL, TD, RXASP }) => ({
      AGE,
      RDELAY,
      RATRIAL,
      TD,
      RXASP,
    }));
    run = (study) =>
      analyse({ by: "RXASP", privacy: HUGE, ...study }, data, { seed: 1, masks: false });
  });

  it("gives the baseline table", async () => {
    const columns = ["AGE", "RDELAY", "RATRIAL", "TD"];
    const result = await run({
      method: "table",
      layout: "margins",
      columns,
      summaries: { RDELAY: "median" },
    });
    for (const [arm, group] of ARMS) {
      const row = (fields) => rowsOf(result, { group, ...fields })[0];
      expect(row({ summary: "people" }).count).toBe(r[`people ${arm}`]);
      const age = row({ term: "mean of AGE" });
      expect(Math.abs(age.estimate - r[`AGE mean ${arm}`])).toBeLessThan(r[`AGE se ${arm}`] / 10);
      expect(age.stdError / r[`AGE se ${arm}`]).toBeCloseTo(1, 2);
      expect(age.stdDev).toBeCloseTo(r[`AGE sd ${arm}`], 2);
      const { lowerQuartile, estimate, upperQuartile } = row({ term: "median of RDELAY" });
      expect([lowerQuartile, estimate, upperQuartile]).toEqual(
        [1, 2, 3].map((at) => r[`RDELAY quartile ${at} ${arm}`]),
      );
      for (const name of ["RATRIAL missing", "TD missing"])
        expect(row({ term: name }).count).toBe(r[`${name} ${arm}`]);
      expect(row({ term: "RATRIAL = Y" }).count).toBe(r[`RATRIAL Y ${arm}`]);
    }
    expect(rowsOf(result, { term: "AGE missing" })).toEqual([]);
    for (const column of ["AGE", "RATRIAL"]) {
      const [row, ...others] = rowsOf(result, { summary: "smd", column });
      expect(row).toMatchObject({
        group: "Y",
        against: "N",
        estimate: expect.closeTo(r[`${column} smd`], 4),
      });
      expect(others).toEqual([]);
    }
  });

  it("gives the flow", async () => {
    const steps = ["AGE >= 50", 'RATRIAL == "N"', "RDELAY <= 24"].map((where) => ({
      name: where,
      where,
    }));
    const result = await run({ method: "flow", steps });
    for (const [arm, group] of ARMS) {
      const remaining = rowsOf(result, { group }).map(({ estimate }) => estimate);
      expect(remaining).toEqual([0, 1, 2, 3].map((step) => r[`flow ${step} ${arm}`]));
    }
  });
});

describe("counts that readers see", () => {
  const random = publicRandom("counts");
  const column = (draw) => Array.from({ length: 300 }, draw);
  const data = {
    arm: column((_, at) => (at < 60 ? null : "abc"[at % 3])),
    ward: column((_, at) => (at % 2 ? null : at % 50 ? "x" : "y")),
    age: column(() => 70 + 10 * random.normal()),
  };
  const dictionary = {
    columns: {
      arm: { type: "category", levels: ["a", "b", "c", "empty"] },
      ward: { type: "category", levels: ["x", "y", "z"] },
      age: { type: "number", range: [16, 110] },
    },
  };
  const run = (study, seed) =>
    analyse({ by: "arm", privacy: { epsilon: 1 }, ...study }, data, { dictionary, seed });
  const isWhole = (count) => Number.isInteger(count) && count >= 0;
  const GROUPS = dictionary.columns.arm.levels;

  it("are the nearest whole ones with the given sum", () => {
    expect(wholeCounts([10.4, -3, 5.4, 0.2], 14)).toEqual([10, 0, 4, 0]);
    const noisy = fc.array(fc.double({ min: -1e3, max: 1e6, noNaN: true }), { minLength: 1 });
    fc.assert(
      fc.property(noisy, fc.nat(1e6), (counts, whole) => {
        const shown = wholeCounts(counts, whole);
        return shown.every(isWhole) && sum(shown) === whole;
      }),
    );
  });

  it.each([1, 2, 3])("add up in a noisy baseline table, with seed %i", async (seed) => {
    const study = {
      method: "table",
      layout: "margins",
      columns: ["ward", "age"],
      breaks: { age: [60, 80] },
    };
    const result = await run(study, seed);
    const counts = (fields) => rowsOf(result, fields).flatMap(({ count }) => count ?? []);
    expect(counts({}).every(isWhole)).toBe(true);
    for (const group of [...GROUPS, undefined]) {
      const [people] = counts({ summary: "people", group });
      for (const name of study.columns) expect(sum(counts({ column: name, group }))).toBe(people);
    }
    for (const { term, count } of rowsOf(result, { group: undefined })) {
      expect(sum(GROUPS.flatMap((group) => counts({ term, group })))).toBe(count);
    }
    expect(counts({ summary: "people", group: undefined })).toEqual([result.people.used]);
  });

  it.each([1, 2, 3])("never rise in a noisy flow, and add up, with seed %i", async (seed) => {
    const steps = [
      { name: "Adults", where: "age >= 18" },
      { name: "Ward known", where: 'ward != "z"' },
      { name: "Very old", where: "age > 95" },
    ];
    const result = await run({ method: "flow", steps }, seed);
    const groups = [...GROUPS, "no arm"];
    for (const group of [...groups, undefined]) {
      const rows = rowsOf(result, { group });
      expect(rows.map(({ term }) => term)).toEqual(["all", ...steps.map(({ name }) => name)]);
      for (const [at, { estimate, excluded, low, high }] of rows.entries()) {
        expect(
          [estimate, low, high, estimate - low, high - estimate, excluded ?? 0].every(isWhole),
        ).toBe(true);
        if (at > 0) expect(estimate + excluded).toBe(rows[at - 1].estimate);
      }
    }
    for (const { term, estimate } of rowsOf(result, { group: undefined })) {
      expect(sum(groups.map((group) => rowsOf(result, { term, group })[0].estimate))).toBe(
        estimate,
      );
    }
  });

  it("keep a person in a flow if one of their rows passes every step", async () => {
    const visits = { id: [1, 1, 2, 2, 3], a: [1, 0, 1, 1, null], b: [0, 1, 1, 0, 1] };
    const steps = ["a", "b"].map((name) => ({ name, where: `${name} == 1` }));
    const { estimates } = await analyse({ method: "flow", steps, privacy: HUGE }, visits, {
      person: "id",
    });
    expect(estimates.map(({ estimate }) => estimate)).toEqual([3, 2, 1]);
  });

  describe("a median with many ties", () => {
    const study = { method: "table", layout: "margins", columns: "x", summaries: { x: "median" } };
    const known = {
      columns: {
        arm: { type: "category", levels: ["a", "b"] },
        x: { type: "number", range: [0, 9] },
      },
    };
    const tableOf = (draw, seed) => {
      const arm = Array.from({ length: 2000 }, (_, at) => "ab"[at % 2]);
      const options = { dictionary: known, seed, masks: false };
      return analyse(
        { ...study, by: "arm", privacy: { epsilon: 3 } },
        { arm, x: arm.map(draw) },
        options,
      );
    };

    it("is a value that people have, and its difference covers 0 where it could be either of two", async () => {
      const [runs, rows] = [40, []];
      for (let seed = 0; seed < runs; seed++) {
        rows.push(...(await tableOf(() => 1 + random.integer(6), seed)).estimates);
      }
      const differences = rows.filter(({ summary }) => summary === "smd");
      const missed = differences.filter(({ low, high }) => !(low < 0 && 0 < high));
      expect(differences).toHaveLength(runs);
      expect(missed.length / runs).toBeLessThan(0.05 + rateSlack(0.05, runs));
      const medians = rows.filter(({ summary }) => summary === "median");
      expect(rateOf(medians, ({ estimate }) => Number.isInteger(estimate))).toBeGreaterThan(0.95);
    });

    it("has no standardised difference where its quartiles are equal, and says so", async () => {
      const result = await tableOf(() => (random.uniform() < 0.9 ? 2 : 5), 1);
      expect(rowsOf(result, { summary: "smd" })[0].low).toBeUndefined();
      expect(result.warnings).toEqual([expect.stringMatching(/quartiles of x are equal/)]);
    });
  });

  it("give no standardised difference for a level that nobody has", async () => {
    const study = { method: "table", layout: "margins", columns: "ward", privacy: { epsilon: 9 } };
    const rows = rowsOf(await run(study, 1), { summary: "smd", level: "z" });
    expect(rows.map(({ estimate }) => estimate)).toEqual(Array(3).fill(undefined));
  });

  it("give no standard deviation that the range rules out, or that noise hides", async () => {
    const study = { method: "table", layout: "margins", columns: ["age"], privacy: { epsilon: 2 } };
    for (let seed = 0; seed < 10; seed++) {
      const { estimates, warnings } = await run(study, seed);
      const means = estimates.filter((row) => row.summary === "mean" && row.estimate !== undefined);
      expect(means.length).toBeGreaterThan(0);
      for (const { stdDev, stdDevHigh, low, high } of means) {
        expect([low >= 16, high <= 110]).toEqual([true, true]);
        if (stdDev === undefined) expect(warnings.join()).toMatch(/deviation of age is lost/);
        else expect(Math.max(stdDev, stdDevHigh)).toBeLessThanOrEqual((110 - 16) / 2);
      }
    }
  });

  it.each([
    [{ method: "table", columns: "age", summaries: { age: "median" } }, /needs `layout: margins`/],
    [{ method: "table", layout: "margins", columns: "ward", summaries: { ward: "mean" } }, /ward/],
    [{ method: "flow", steps: [{ name: "All", where: "age > 1" }] }, /"All" is taken/],
    [{ method: "flow", steps: [{ name: "Old", where: "agee > 1" }] }, /steps\.0\.where.*agee/],
  ])("refuses %j", (study, message) => expect(run(study, 1)).rejects.toThrow(message));
});
