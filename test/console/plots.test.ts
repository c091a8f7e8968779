import { parseHTML } from "linkedom";
import { describe, expect, it } from "vitest";
import { logTicks } from "../../services/present/plots/forest.js";
import { figuresOf } from "../../services/present/plots/index.js";
import { bunched, thin } from "../../services/present/plots/p-values.js";
import { publicRandom } from "../../services/numerics/random.js";
import { analyse } from "../../services/simulation/analyse.js";
import { scanResult } from "../support/scans.js";

const { document } = parseHTML("<!doctype html><html><body></body></html>");
const MARKUP = '</title></svg><img src=x onerror="alert(1)">';

function people(count) {
  const random = publicRandom("plots");
  const column = (value) => Array.from({ length: count }, (_, at) => value(at));
  const features = Array.from({ length: 20 }, (_, k) => [
    `g${k}`,
    column((at) => random.normal() + (k < 3 ? at % 2 : 0)),
  ]);
  return {
    arm: column((at) => (at % 2 ? MARKUP : "usual")),
    age: column(() => 60 + 10 * random.normal()),
    days: column(() => Math.ceil(-200 * Math.log(random.uniform()))),
    died: column(() => +(random.uniform() < 0.4)),
    ...Object.fromEntries(features),
  };
}

const group = { column: "arm", treated: MARKUP, control: "usual" };
const STUDIES = [
  [{ method: "count", by: "arm" }, ["Estimates"]],
  [{ method: "mean-difference", column: "age", group }, ["Estimates"]],
  [{ method: "regression", formula: "age ~ arm" }, ["Coefficients"]],
  [{ method: "regression", formula: "died ~ arm + age", family: "binomial" }, ["Ratios"]],
  [
    { method: "posterior-interval", column: "died", parameter: "proportion", version: "+m" },
    ["Estimates", "Posterior"],
  ],
  [{ method: "chi-square", rows: "arm", columns: "died" }, ["Ratios", "Risk difference", "Counts"]],
  [{ method: "table", columns: ["arm", "age"], breaks: { age: [50, 60] } }, ["Histogram of age"]],
  [{ method: "table", columns: ["arm", "age"], layout: "margins" }, ["Counts", "Mean of age"]],
  [
    { method: "survival", time: "days", event: "died", group: "arm", times: [100] },
    ["Survival", "Hazard ratios", "Differences in restricted mean survival"],
  ],
  [
    { method: "bayes-factor", test: "t", column: "age", group, partitions: 10, truncation: 2 },
    ["Bayes factor curve", "The released value"],
  ],
  [{ method: "discoveries", features: "g*", group, bounds: [-3, 3] }, ["Volcano plot", "Q–Q plot"]],
];

const levels = { arm: ["usual", MARKUP] };
const run = (study, data, epsilon) =>
  analyse({ ...study, levels, privacy: { epsilon } }, data, { seed: 1, masks: false });
const htmlOf = (figures) => figures.map(({ element }) => element.outerHTML).join("");
const numbersIn = (element, selector, name) =>
  [...element.querySelectorAll(selector)].map((mark) => +mark.getAttribute(name));

describe("a result's figures", () => {
  const [many, few] = [people(2000), people(4)];

  it.each(STUDIES)(
    "are drawn for %j, with names as text and no inline style",
    async (study, titles) => {
      const figures = figuresOf(await run(study, many, 5), document);
      expect(figures.map(({ title }) => title)).toEqual(titles);
      expect(htmlOf(figures)).not.toMatch(/<img|<style| style=|NaN|undefined/);
    },
  );

  it.each(STUDIES)("survive %j on almost nobody", async (study) => {
    expect(htmlOf(figuresOf(await run(study, few, 0.1), document))).not.toMatch(/NaN|undefined/);
  });

  it("put an interval's ends and its estimate in proportion", () => {
    const estimates = [{ term: "a", estimate: 2, low: 1, high: 5 }];
    const [{ element }] = figuresOf(
      { method: "mean", estimates, level: 0.9, details: {} },
      document,
    );
    const [[low], [high]] = ["x1", "x2"].map((end) =>
      numbersIn(element, "[stroke-width='2'] line", end),
    );
    const [centre] = numbersIn(element, "circle", "cx");
    expect((centre - low) / (high - low)).toBeCloseTo(0.25);
    expect(element.textContent).toContain("90% intervals");
  });

  it("thin a Manhattan plot's floor, and keep its hits", () => {
    const result = scanResult(30_000);
    const [manhattan, ...others] = figuresOf(result, document);
    expect(others.map(({ title }) => title)).toEqual(["Q–Q plot", "The strongest variants"]);
    expect(manhattan.element.querySelectorAll("circle").length).toBeLessThan(6000);
    const best = result.estimates.reduce((a, b) => (b.pValue < a.pValue ? b : a));
    expect(manhattan.element.textContent).toContain(`${best.term}: p =`);
  });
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
