import { parseHTML } from "linkedom";
import { expect, it } from "vitest";
import { publicRandom } from "../../services/numerics/random.js";
import { Names } from "../../services/present/names.js";
import { formatIntervals } from "../../services/base/numbers.js";
import { logTicks } from "../../services/present/plots/axes.js";
import { draw } from "../../services/present/plots/draw.js";
import { bunched, thin } from "../../services/present/plots/p-values.js";
import { present } from "../../services/present/presentation.js";
import { scanResult } from "../support/scans.js";

const { document } = parseHTML("<html></html>");
const figuresOf = (result) =>
  present({ result: { sites: [], warnings: [], ...result } })[0].charts.map((chart) =>
    draw(chart, { document, width: 680 }),
  );
const numbersIn = (element, selector, name) =>
  [...element.querySelectorAll(selector)].map((mark) => +mark.getAttribute(name));

it("a forest puts an interval's ends and its estimate in proportion", () => {
  const estimates = [{ term: "a", estimate: 2, low: 1, high: 5 }];
  const [figure] = figuresOf({ method: "mean", estimates, level: 0.9, details: {} });
  const [[low], [high]] = ["x1", "x2"].map((end) =>
    numbersIn(figure, "[stroke-width='2'] line", end),
  );
  const [centre] = numbersIn(figure, "circle", "cx");
  expect((centre - low) / (high - low)).toBeCloseTo(0.25);
  expect(figure.textContent).toContain("90% CI");
});

it("numbers at risk stand at the times asked for, the last included, and not at odd cuts", () => {
  const points = [14, 46, 90, 180].map((time) => ({
    ...{ time, estimate: 0.9, low: 0.8, high: 1, atRisk: 20_000 - time },
  }));
  const [figure] = figuresOf({
    ...{ method: "survival", estimates: [], level: 0.95 },
    details: { curves: [{ people: 20_000, points }] },
    about: { fields: { times: [90, 180] }, columns: {} },
  });
  expect(figure.textContent).toMatch(/Number at riskEveryone20,00019,91019,820$/);
});

it("a Manhattan plot thins its floor, and keeps its hits", () => {
  const result = scanResult(30_000);
  const [manhattan] = figuresOf(result);
  expect(manhattan.querySelectorAll("circle").length).toBeLessThan(6000);
  const best = result.estimates.reduce((a, b) => (b.pValue < a.pValue ? b : a));
  expect(manhattan.textContent).toContain(`${best.term}: p =`);
});

it.each([
  ["armearly", "arm: early against usual"],
  ["factor(arm)early", "arm: early against usual"],
  ["armearly:age", "arm: early against usual × age (years)"],
  ["agegroup8:00 to 9:00", "agegroup: 8:00 to 9:00 against young"],
  ["RXASPY", "Aspirin: Y against N"],
  ["oldTRUE", "old: yes against no"],
  ["I(age > 75)TRUE:armearly", "age > 75: yes against no × arm: early against usual"],
  ["log(age)", "log(age)"],
  ["log(age) > 4TRUE", "log(age) > 4: yes against no"],
  ["ns(RXASP, knots = c(1, 2))3", "spline of Aspirin, part 3"],
  ["sitewest", "site: west against east"],
  ["armusual", "arm: usual"],
  ["high - low", "high - low"],
])("the coefficient %s reads as %s", (term, label) => {
  const columns = {
    arm: { levels: ["usual", "early"], description: "Usual care, or early discharge" },
    age: { unit: "years" },
    agegroup: { levels: ["young", "8:00 to 9:00"] },
    RXASP: { levels: ["N", "Y"], description: "Aspirin" },
    old: { definition: "age > 75" },
  };
  expect(new Names(columns, ["east", "west"]).term(term, [term])).toBe(label);
});

it.each([
  [
    [
      [41.234, 22.01, 60.4],
      [-0.3, -30, 29.44],
    ],
    ["41.2 (22.0 to 60.4)", "-0.3 (-30.0 to 29.4)"],
  ],
  [
    [
      [0.9341, 0.876, 0.9957],
      [1.002, 1.0011, 1.0029],
    ],
    ["0.9341 (0.8760 to 0.9957)", "1.0020 (1.0011 to 1.0029)"],
  ],
  [
    [[12_345.6, 11_000.2, 13_691], [-0.2, -1500, undefined], []],
    ["12,346 (11,000 to 13,691)", "0 (-1500 to ∞)", "not estimated"],
  ],
  [[[1.234e-9, 1.1e-9, 1.368e-9]], ["1.23e-9 (1.10e-9 to 1.37e-9)"]],
])("a column of intervals has even decimals: %j", (rows, texts) => {
  expect(formatIntervals(rows.map(([estimate, low, high]) => ({ estimate, low, high })))).toEqual(
    texts,
  );
});

it("thinning leaves every point within a cell of one that is kept", () => {
  const random = publicRandom("thin");
  const points = Array.from({ length: 2000 }, () => ({ x: random.uniform(), y: random.uniform() }));
  const kept = thin(points, 10, 10);
  expect(kept.length).toBeLessThanOrEqual(121);
  const isNear = (a, b) => Math.abs(a.x - b.x) <= 0.1 && Math.abs(a.y - b.y) <= 0.1;
  expect(points.every((point) => kept.some((other) => isNear(point, other)))).toBe(true);
});

it("bunching counts every p-value once, and leaves the smallest alone", () => {
  const tests = bunched(Float64Array.from({ length: 50_000 }, (_, at) => (at + 1) / 50_001));
  expect(tests.length).toBeLessThan(2000);
  expect(tests.reduce((sum, { count }) => sum + count, 0)).toBe(50_000);
  expect(tests[399]).toEqual({ pValue: 400 / 50_001, count: 1 });
});

it("a logarithmic axis gets round ticks at any range", () => {
  expect(logTicks(0.88, 1.02, 4)).toEqual([0.9, 0.95, 1]);
  expect(logTicks(0.4, 6, 4)).toEqual([0.5, 1, 2, 5]);
  expect(logTicks(0.1, 1e12, 4)).toEqual([1, 1e3, 1e6, 1e9, 1e12]);
});
