import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { BadInput } from "../../services/base/errors.js";
import {
  histogramQuantile,
  VERSIONS,
} from "../../services/methods/posterior-interval/histogram.js";
import { beta, chiSquare, gamma, studentT } from "../../services/numerics/distributions.js";
import { publicRandom } from "../../services/numerics/random.js";
import { seededEntropy } from "../../services/privacy/seeded.js";
import { analyse } from "../../services/simulation/analyse.js";
import { readTotals, siteTotals } from "../../services/statistics/layout.js";
import { posteriorMasses } from "../../services/statistics/posterior-masses.js";
import { powerSums, yesAndNo } from "../../services/statistics/power-sums.js";
import { dataOf, expectWithinSensitivity } from "../support/neighbours.js";
import { rateSlack, STRAY } from "../support/tolerance.js";

const HUGE = { rho: 1e6 };
const random = publicRandom("posterior");
const draw = (people, one) => Array.from({ length: people }, one);
const sum = (values) => values.reduce((a, b) => a + b);
const dictionary = { columns: { x: { type: "number" }, z: { type: "number" } } };

/** Deals the rows out to three sites. */
function run(fields, columns, options = {}) {
  const sites = [0, 1, 2].map((site) =>
    Object.fromEntries(
      Object.entries(columns).map(([name, cells]) => [
        name,
        cells.filter((_, row) => Math.floor(row / 2) % 3 === site),
      ]),
    ),
  );
  const study = { method: "posterior-interval", column: "x", privacy: { epsilon: 1 }, ...fields };
  return analyse(study, sites, { dictionary, seed: 1, masks: false, ...options });
}
const first = async (...args) => (await run(...args)).estimates[0];

describe("with a huge budget", () => {
  const n = 120;
  const z = draw(n, () => 2 * random.uniform());
  const x = z.map((value) => value + random.uniform());
  const counts = draw(n, () => random.binomial(6, 0.5));
  const flags = counts.map((count) => Number(count > 4));
  const products = (a, b) => sum(a.map((value, at) => value * b[at])) - (sum(a) * sum(b)) / n;
  const b = products(x, z) / products(z, z);
  const residuals = x.map((value, at) => value - sum(x) / n - b * (z[at] - sum(z) / n));
  const usual = sum(residuals.map((r) => r * r)) * products(z, z);
  const sandwich = n * sum(residuals.map((r, at) => (r * (z[at] - sum(z) / n)) ** 2));
  const slopeError = Math.sqrt(Math.max(usual, sandwich) / (n - 2)) / products(z, z);
  const meanError = Math.sqrt(products(x, x) / (n - 1) / n);

  // Each conjugate posterior's distribution function.
  const cases = [
    ["proportion", flags, (p) => beta.cdf(p, 1 + sum(flags), 1 + n - sum(flags))],
    ["rate", counts, (rate) => gamma.cdf(rate * (n + 0.1), sum(counts) + 0.1)],
    ["mean", x, (mean) => studentT.cdf((mean - sum(x) / n) / meanError, n - 1)],
    ["variance", x, (variance) => chiSquare.survival(products(x, x) / variance, n - 1)],
    ["slope", x, (slope) => studentT.cdf((slope - b) / slopeError, n - 2)],
  ];
  const fieldsOf = (parameter) => ({
    parameter,
    privacy: HUGE,
    probabilities: [0.9, 0.25],
    ...(parameter !== "proportion" && { bounds: [0, 6] }),
    ...(parameter === "slope" && { predictor: "z" }),
  });

  it.each(cases)("gives the conjugate posterior of a %s", async (parameter, values, cdf) => {
    const { estimates, details, people, warnings } = await run(fieldsOf(parameter), {
      x: [...values, null],
      z: [...z, 1],
    });
    const [{ low, estimate, high }] = estimates;
    const found = [low, estimate, high, ...details.quantiles.map(({ value }) => value)];
    [0.025, 0.5, 0.975, 0.9, 0.25].forEach((probability, at) => {
      expect(Math.abs(cdf(found[at]) - probability)).toBeLessThan(rateSlack(probability, 4000));
    });
    expect([people, warnings]).toEqual([{ used: n, dropped: 1 }, []]);
  });

  it.each(cases)("gives a %s's interval by each version", async (parameter, values) => {
    const exact = await first(fieldsOf(parameter), { x: values, z });
    for (const version of VERSIONS) {
      const fields = { ...fieldsOf(parameter), version, trust: "curator" };
      const { estimates, details, warnings } = await run(fields, { x: values, z });
      expect([details.posterior, warnings]).toEqual([`private histogram, ${version}`, []]);
      // A 2.5% quantile of 4,000 draws has a standard error of 0.042 deviations, in each of the two.
      // The draw comes from a bin whose inner edge is within half a bin of the quantile.
      const slack = STRAY * 0.06 * exact.stdError + 1.5 * details.histogram.binWidth;
      for (const end of ["low", "estimate", "high"]) {
        expect(Math.abs(estimates[0][end] - exact[end])).toBeLessThan(slack);
      }
    }
  });

  it("counts a person once", async () => {
    const columns = { x: flags.flatMap((flag) => [flag, 0]), id: draw(2 * n, (_, at) => at >> 1) };
    const fields = { parameter: "proportion", privacy: HUGE };
    const result = await run({ ...fields, perPerson: "max" }, columns, { person: "id" });
    expect(result.people.used).toBe(n);
    expect(result.estimates[0].high).toBeCloseTo((await first(fields, { x: flags })).high, 2);
  });
});

describe("the four versions", () => {
  // Cumulative masses: 0.23, 0.03, 0.2, 0.26, 0.36 of 1.5; with none negative, 0.23, 0.23, 0.4 of 1.7.
  const histogram = { start: 0, binWidth: 1, masses: [0.23, -0.2, 0.17, 0.06, 0.1, 0.84, 0.3] };

  it.each([
    ["+m", 0],
    ["+m*", 2],
    ["-m", 3],
    ["-m*", 4],
  ])("%s reads its own bin", (version, bin) => {
    expect(Math.floor(histogramQuantile(histogram, version, 0.25, random))).toBe(bin);
  });

  it("say when they come from the noisy sums, and when noise swamps a histogram", async () => {
    const x = draw(600, () => Number(random.uniform() < 0.3));
    const fields = { parameter: "proportion", version: "-m" };
    const plain = await first({ parameter: "proportion" }, { x });
    const free = await run(fields, { x });
    expect(free.warnings).toEqual([expect.stringMatching(/needs curator trust/)]);
    expect(Math.abs(free.estimates[0].low - plain.low)).toBeLessThan(plain.stdError / 10);
    const curated = await run({ ...fields, trust: "curator" }, { x });
    expect(curated.warnings).toEqual([expect.stringMatching(/may miss/)]);
    expect(curated.privacy.epsilon).toBe(1);
  });
});

describe("under real noise", () => {
  it.each([
    [{ parameter: "proportion" }, () => Number(random.uniform() < 0.05), 0.05],
    [{ parameter: "mean", bounds: [-1, 9], trust: "curator" }, () => 2 * random.uniform(), 1],
    [{ parameter: "variance", bounds: [-4, 4] }, random.normal, 1],
  ])("covers, where noise outweighs sampling: %j", async (fields, one, truth) => {
    const runs = 80;
    let covered = 0;
    for (let seed = 0; seed < runs; seed++) {
      const study = { ...fields, level: 0.8, privacy: { epsilon: 0.3, delta: 0 } };
      const { low, high } = await first(study, { x: draw(300, one) }, { seed });
      covered += Number(low <= truth && truth <= high);
    }
    expect(covered / runs).toBeGreaterThan(0.8 - rateSlack(0.8, runs));
  });

  const x = draw(6000, () => 3 + random.normal());
  const z = x.map((value) => value + random.normal());

  it.each([
    [1e-6, 0],
    [1e9, 0],
    [-1, 0],
    [1, 1e9],
  ])("follows a column times %d plus %d, past absurd values", async (times, plus) => {
    const moved = [...x.map((value) => value * times + plus), 1e300, Infinity, NaN, "oops"];
    const undo = {
      mean: (value) => (value - plus) / times,
      variance: (value) => value / times ** 2,
      slope: (value) => value / times,
    };
    for (const [parameter, back] of Object.entries(undo)) {
      const fields = { parameter, privacy: { epsilon: 5 } };
      if (parameter === "slope") fields.predictor = "z";
      const plain = await first(fields, { x, z });
      const result = await run(fields, { x: moved, z: [...z, 3, 3, 3, 3] });
      const [{ estimate, low, high }] = result.estimates;
      // The two share their people, so their whole standard error is more than they can differ by.
      expect(Math.abs(back(estimate) - plain.estimate)).toBeLessThan(STRAY * plain.stdError);
      const ratio = Math.abs(back(high) - back(low)) / (plain.high - plain.low);
      expect(Math.abs(Math.log(ratio))).toBeLessThan(Math.LN2);
      expect(JSON.stringify(result)).not.toMatch(/e\+300|oops|null/);
    }
  });

  it.each(["rate", "mean", "variance", "slope"])("has no %s for too few", async (parameter) => {
    const fields = { parameter, ...(parameter === "slope" && { predictor: "z" }) };
    for (const people of [0, 12]) {
      const columns = { x: x.slice(0, people), z: z.slice(0, people) };
      const lost = await run(fields, columns);
      expect(Object.keys(lost.estimates[0])).toEqual(["term"]);
      expect(lost.warnings[0]).toMatch(/too few people.*`bounds`/);
      const bounded = { ...fields, bounds: [0, 6], version: "+m", trust: "curator" };
      if (parameter === "slope") bounded.predictorBounds = [0, 6];
      const { estimates, warnings } = await run(bounded, columns);
      const ends = { variance: [0, 9], slope: [undefined, undefined] }[parameter] ?? [0, 6];
      expect([estimates[0].low, estimates[0].high]).toEqual(ends);
      expect(warnings[0]).toMatch(/from the noise/);
    }
  });

  it("warns of values out of range, and of a long tail", async () => {
    const warning = async (fields, x) => (await run(fields, { x })).warnings.join();
    expect(await warning({ parameter: "mean", bounds: [0, 3] }, x)).toMatch(/outside the clamps/);
    expect(await warning({ parameter: "proportion" }, x)).toMatch(/not between 0 and 1/);
    expect(await warning({ parameter: "variance" }, z.map(Math.exp))).toMatch(/long tail/);
    const rare = x.map((value, row) => (row < 150 ? value : 0));
    expect(await warning({ parameter: "mean" }, rare)).toMatch(/too few people.*`bounds`/);
  });

  it.each([
    [{ parameter: "slope" }, /needs a predictor/],
    [{ parameter: "mean", predictor: "z" }, /only a slope/],
    [{ parameter: "proportion", bounds: [0, 2] }, /no bounds/],
    [{ parameter: "rate", bounds: [-1, 2] }, /negative/],
    [{ parameter: "mean", level: 0.9999 }, /at most 0.999/],
  ])("refuses %j", async (fields, cause) => {
    await expect(run(fields, { x, z })).rejects.toThrow(cause);
  });
});

describe("sensitivity", () => {
  const withPerson = { ...dictionary, person: "id" };
  const value = fc.oneof(
    fc.double({ min: -2, max: 2 }),
    fc.constantFrom(0, 1, 1e308, -1e308, null),
  );
  const rowsOf = (id) => fc.array(fc.record({ id, x: value, z: value }), { minLength: 1 });
  const neighbours = fc
    .tuple(rowsOf(fc.integer({ min: 1, max: 5 })), rowsOf(fc.constant(9)))
    .map(([rows, added]) => [rows, [...added, ...rows]].map((all) => dataOf(all, withPerson)));
  const selectionOf = (reduce, ...names) => ({
    values: names.map((name) => ({ op: "column", name })),
    groups: [],
    reduce,
  });
  const window = fc.record({
    centre: fc.constantFrom(0, 0.5, -1.7e308),
    radius: fc.constantFrom(1, 5e-324, 1.7e308),
  });
  const power = fc.tuple(fc.nat(4), fc.nat(4), fc.constant(1));
  const statistics = fc
    .tuple(fc.constantFrom("mean", "sum", "max"), window, window, fc.array(power, { maxLength: 4 }))
    .chain(([reduce, u, v, powers]) =>
      fc.constantFrom(
        yesAndNo({ selection: selectionOf(reduce, "x") }),
        powerSums({
          selection: selectionOf(reduce, "x", "z"),
          windows: [u, v],
          weights: { people: 1, clamped: 1 },
          powers,
        }),
      ),
    );

  it("holds for the sums", async () => {
    const check = (statistic, pair) => expectWithinSensitivity(statistic, ...pair);
    await fc.assert(fc.asyncProperty(statistics, neighbours, check));
  });

  it("holds for the posterior's masses, and is nearly reached", async () => {
    let closest = 0;
    const check = async (statistic, pair, steepness) => {
      const edges = draw(199, (_, at) => (at - 99) / 10);
      const query = posteriorMasses(statistic, { slopes: [steepness, -steepness, 0, 0], edges });
      const masses = [];
      for (const data of pair) {
        const totals = await siteTotals(statistic, data, seededEntropy(0));
        masses.push(query.evaluate(readTotals(statistic, totals)));
      }
      const moves = masses[0].map((mass, bin) => Math.abs(mass - masses[1][bin]));
      expect(Math.max(...moves)).toBeLessThanOrEqual(query.each);
      expect(sum(moves)).toBeLessThanOrEqual(query.l1);
      expect(Math.hypot(...moves)).toBeLessThanOrEqual(query.l2);
      closest = Math.max(closest, sum(moves) / query.l1);
    };
    await fc.assert(fc.asyncProperty(statistics, neighbours, fc.constantFrom(0.01, 1, 9), check));
    expect(closest).toBeGreaterThan(0.99);
  });

  it("refuses a selection with several rows a person", () => {
    expect(() => yesAndNo({ selection: selectionOf({ maxRows: 5 }, "x") })).toThrow(BadInput);
  });
});
