import { describe, expect, it } from "vitest";
import { independent, rejectionRate, sampleResults, tablePopulation } from "../support/samples.js";
import { noisyChiSquareTail } from "../../services/methods/chi-square/noisy-law.js";
import { chiSquare } from "../../services/numerics/distributions.js";
import { lawOf } from "../../services/privacy/law.js";
import { analyse } from "../../services/simulation/analyse.js";
import { isMismatch, outcomeChiSquare } from "../../services/statistics/outcome-queries.js";
import { peopleOf, trialDictionary } from "../support/tables.js";
import { rateSlack } from "../support/tolerance.js";

const law = (kind, scale) =>
  lawOf({ kind, scale: scale * 2 ** 20 }, { shares: 1, honest: 1 }, 2 ** 20);
const factor = (name, count) => ({
  of: { op: "column", name },
  levels: Array.from({ length: count }, (_, level) => `${level}`),
});
const queryFor = (totals, outcomes, missingAs) =>
  outcomeChiSquare(
    { rows: factor("a", totals.length), columns: factor("b", outcomes) },
    totals,
    missingAs,
  );
const valueOf = (query, rows) => query.evaluate({ people: Float64Array.of(...rows.flat(), 0) })[0];

const splits = (total, cells) =>
  cells === 1
    ? [[total]]
    : Array.from({ length: total + 1 }, (_, first) =>
        splits(total - first, cells - 1).map((rest) => [first, ...rest]),
      ).flat();
const tablesWith = ([total, ...others], cells) =>
  total === undefined
    ? [[]]
    : tablesWith(others, cells).flatMap((rest) =>
        splits(total, cells).map((row) => [row, ...rest]),
      );

/** The most that χ² moves when one outcome changes, over every table with these row totals. */
function largestMove(query, totals, cells) {
  let largest = 0;
  for (const table of tablesWith(totals, cells)) {
    const before = valueOf(query, table);
    for (const row of table) {
      for (let move = 0; move < cells * cells; move++) {
        const [from, to] = [move % cells, Math.floor(move / cells)];
        if (row[from] === 0 || from >= to) continue;
        row[from]--;
        row[to]++;
        largest = Math.max(largest, Math.abs(valueOf(query, table) - before));
        row[from]++;
        row[to]--;
      }
    }
  }
  return largest;
}

describe("RandChiDist", () => {
  it.each([
    [[4, 7], 2, 2],
    [[1, 9], 2, 0],
    [[2, 3, 4], 2, 1],
    [[3, 2, 4], 2, 2],
    [[2, 0, 5], 3, 0],
    [[1, 2, 3], 3, 3],
    [[2, 2, 1, 3], 2, 2],
  ])(
    "declares the exact sensitivity for rows of %j, %i outcomes, missing as %i",
    (totals, outcomes, missingAs) => {
      const query = queryFor(totals, outcomes, missingAs);
      expect(largestMove(query, totals, outcomes + 1)).toBeCloseTo(query.each, 9);
    },
  );

  it("releases a constant when the rows are not as declared", () => {
    const query = queryFor([50, 50], 2, 2);
    const values = [
      [1, 0, 0],
      [0, 1, 0],
    ].map((row) => valueOf(query, [row, [20, 30, 0]]));
    expect(values[0]).toBe(values[1]);
    expect(isMismatch(query, values[0])).toBe(true);
    expect(isMismatch(query, -1e6)).toBe(false);
  });

  it.each([
    [5, 1, 2, 0.0918297903],
    [30, 9, 10, 0.06791994117],
    [-3, 1, 4, 0.8071571624],
    [40, 2, 0.5, 2.198563864e-9],
  ])("matches R's integral at %d with %i df and Laplace scale %d", (released, df, scale, tail) => {
    expect(noisyChiSquareTail(released, df, law("laplace", scale)) / tail).toBeCloseTo(1, 3);
  });

  it("tends to the χ² tail as noise vanishes, and to the noise's as it grows", () => {
    expect(
      noisyChiSquareTail(268, 3, law("gaussian", 1e-3)) / chiSquare.survival(268, 3),
    ).toBeCloseTo(1, 3);
    expect(noisyChiSquareTail(1.96e6, 3, law("gaussian", 1e6))).toBeCloseTo(0.025, 4);
  });

  const study = {
    method: "chi-square",
    rows: "arm",
    columns: "event",
    trust: "curator",
    mechanism: "randchidist",
  };

  it("counts missing and conflicting outcomes as a column, on the outcome account", async () => {
    const once = peopleOf(["arm", "event"], {
      "c,no": 30,
      "c,yes": 10,
      "t,no": 20,
      "t,yes": 25,
      "t,": 4,
    });
    const data = {
      id: [...once.arm.keys(), 100, 100],
      arm: [...once.arm, "t", "t"],
      event: [...once.event, "no", "yes"],
    };
    const result = await analyse({ ...study, privacy: { rho: 1e6 } }, data, {
      seed: 1,
      person: "id",
    });
    // Rows (30, 10, 0) and (20, 25, 5): n (Σ O²/rc − 1).
    const expected = 90 * (900 / 2000 + 100 / 1400 + 400 / 2500 + 625 / 1750 + 25 / 250 - 1);
    expect(result.estimates[0].statistic).toBeCloseTo(expected, 1);
    expect(result.estimates[0].df).toBe(2);
    expect(result.estimates[1].estimate).toBeCloseTo(3.75, 1);
    expect(result.privacy.account).toBe("outcome");
    expect(result.people).toEqual({ used: 90, dropped: 0 });
    expect(result.warnings.join()).toMatch(/does not hide that they took part.*About 5 people/);
  });

  it("always says that lost outcomes may have been recoded, which the default leaves out", async () => {
    const cells = { "c,no": 300, "c,yes": 200, "t,no": 240, "t,yes": 160, "t,": 100 };
    const [data, privacy] = [peopleOf(["arm", "event"], cells), { epsilon: 1, delta: 0 }];
    const seen = new Set();
    for (let seed = 0; seed < 30; seed++) {
      const named = await analyse({ ...study, privacy }, data, { seed });
      seen.add(named.details.missingCountedAs);
      expect(named.warnings.join()).toMatch(/no "event".*one group lost more of them/);
      const usual = await analyse({ ...study, mechanism: undefined, privacy }, data, { seed });
      expect(usual.estimates[0].pValue).toBeGreaterThan(0.05);
      expect(Math.abs(usual.people.dropped - 100)).toBeLessThan(10);
    }
    expect(seen).toEqual(new Set(["no", "a column of its own"]));
  });

  it("gives no test for an empty arm", async () => {
    const data = peopleOf(["arm", "event"], { "c,no": 30, "c,yes": 10 });
    const options = { seed: 1, dictionary: trialDictionary };
    const result = await analyse({ ...study, privacy: { epsilon: 1 } }, data, options);
    expect(result.estimates[0]).toEqual({ term: "chi-square" });
    expect(result.warnings.join()).toMatch(/fewer than two levels of arm/);
  });

  it("adds the paper's noise when the test has the whole budget", async () => {
    const data = peopleOf(["arm", "event"], { "c,no": 30, "c,yes": 20, "t,no": 25, "t,yes": 25 });
    const fields = { tableShare: 0, privacy: { epsilon: 0.5, delta: 0 } };
    const { details } = await analyse({ ...study, ...fields }, data, { seed: 1 });
    expect(details.noiseStdDev).toBeCloseTo((Math.SQRT2 * (400 / 102)) / 0.5, 4);
  });

  it.each([{ epsilon: 1, delta: 0 }, { epsilon: 5 }])("keeps its level at %j", async (privacy) => {
    const runs = 400;
    const population = tablePopulation(independent([0.5, 0.3, 0.2], [0.6, 0.3, 0.1]));
    const fields = { rows: "row", columns: "column", privacy };
    const results = await sampleResults({ ...study, ...fields }, population, { people: 200, runs });
    expect(Math.abs(rejectionRate(results, "chi-square") - 0.05)).toBeLessThan(
      rateSlack(0.05, runs),
    );
  });
});
