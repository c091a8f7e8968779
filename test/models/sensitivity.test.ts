import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Columns } from "../../services/data/columns.js";
import { compileFormula, modelSelection } from "../../services/estimation/formula.js";
import { curvesOf } from "../../services/estimation/splines.js";
import { equationFrom } from "../../services/statistics/equations/equation.js";
import { jointTerms, VECTORS } from "../../services/statistics/equations/joint.js";
import { lifeTable } from "../../services/statistics/survival.js";
import { dataOf, expectWithinSensitivity } from "../support/neighbours.js";

const number = { type: "number" };
const category = { type: "category", levels: ["a", "b"] };
const dictionary = {
  person: "id",
  columns: { y: number, d: number, x: number, f: category, g: category },
};
const columns = new Columns(dictionary);
const model = compileFormula("y ~ d + x:f", { columns, sites: [] });
const selection = modelSelection(model, undefined, 3, [columns.factor("g")]);

const extreme = fc.constantFrom(0, 1, -1, 1e-300, 1e150, -1e300);
const value = fc.oneof(
  { weight: 5, arbitrary: fc.double({ min: -3, max: 3, noNaN: true }) },
  extreme,
);
const smooth = fc.integer({ min: -300, max: 300 }).map((hundredths) => hundredths / 100);
const cell = fc.oneof({ weight: 8, arbitrary: smooth }, value, fc.constant(null));
const rowsOf = (id, group) =>
  fc.array(
    fc.record({
      id,
      y: cell,
      d: fc.oneof(fc.constantFrom(0, 1, 1), cell),
      x: cell,
      f: fc.constantFrom("a", "b"),
      g: group,
    }),
    { minLength: 1, maxLength: 6 },
  );
const others = rowsOf(fc.integer({ min: 1, max: 4 }), fc.constantFrom("a", "b"));
const person = fc.constantFrom("a", "b").chain((g) => rowsOf(fc.constant(0), fc.constant(g)));

const list = (length) =>
  fc.oneof(
    ...[smooth, smooth, value].map((item) =>
      fc.array(item, { minLength: length, maxLength: length }),
    ),
  );
const bound = fc.constantFrom(1e-9, 0.01, 1, 1, 30, 1e12);
const rising = (length) => list(length).map((all) => all.map(Math.abs).sort((a, b) => a - b));
const { design } = model;
const constant = [design[0]];
const slopes = design.slice(1);
const glm = (family, more = {}) => ({ kind: "glm", family, ...more });
const hazard = { kind: "hazard", cuts: [0.5, 2], periods: [0], actsIn: [null, null, null] };
const gaps = { ...selection, keepMissing: true };

const EQUATIONS = {
  linear: { design, response: glm("gaussian") },
  logistic: {
    design,
    response: glm("binomial"),
    standardise: { factor: 0, levels: 2 },
    bends: [1, 2],
  },
  "Poisson, by cluster": {
    ...{ design, response: glm("poisson", { offset: 2 }) },
    clusters: { factor: 0, scale: 3 },
  },
  "gamma, with case weights": {
    ...{ design, response: glm("gamma"), weights: { value: 2, max: 2, unit: 0.5 } },
    clusters: { factor: 0, scale: 3 },
  },
  "negative binomial, with a spline": {
    design: curvesOf(2, [-1, 0, 1]).map((curve) => ({ values: [], levels: [], curves: [curve] })),
    response: { kind: "negative-binomial" },
    bends: [0],
  },
  ordinal: { design: slopes, response: { kind: "ordinal", factor: 0, grades: 2 }, bends: [0] },
  propensity: {
    ...{ design, response: glm("gaussian") },
    propensity: { arm: 1, design: constant, estimand: "ate", scales: [[0, 1]] },
  },
  imputed: {
    ...{ selection: gaps, design, response: glm("gaussian", { hasScale: true }) },
    impute: [{ value: 2, design: constant }],
  },
  "imputed, with a propensity and standardised": {
    ...{ selection: gaps, design, response: glm("binomial") },
    impute: [{ value: 2, design: constant }],
    propensity: { arm: 1, design: constant, estimand: "att", scales: [[0, 1]] },
    standardise: { factor: 0, levels: 2 },
  },
  Cox: { design: slopes, response: { ...hazard, isWhole: false }, bends: [0, 2] },
  "Cox, with strata, entry and periods": {
    design: slopes,
    response: {
      ...{ ...hazard, isWhole: true, entry: 2, strata: { factor: 0, levels: 2 } },
      ...{ periods: [0, 1], actsIn: [0, 1, null] },
    },
  },
};

function member(name) {
  const equation = { selection, ...EQUATIONS[name] };
  const { size, inputs } = equationFrom(equation);
  const triangle = list((size * (size + 1)) / 2);
  const point = fc.record({
    ...{ coefficients: list(size), whitening: triangle, mixing: triangle, units: list(size) },
    ...{ massScale: value, meatScale: value, inputs: list(inputs) },
  });
  return fc.record({
    equation: fc.constant(equation),
    points: fc.tuple(point, point),
    hasMeat: fc.boolean(),
  });
}

const clip = fc.record({ unit: bound, clip: bound, weight: fc.constant(1) });
const joined = (...names) =>
  fc
    .record({
      members: fc.tuple(...names.map(member)),
      bounds: fc.record(Object.fromEntries(VECTORS.map((vector) => [vector, clip]))),
      peopleWeight: fc.constant(1),
    })
    .map(jointTerms);

const statistics = {
  ...Object.fromEntries(Object.keys(EQUATIONS).map((name) => [name, joined(name)])),
  "several models at once": joined("linear", "logistic", "Cox", "imputed"),
  "a life table": rising(4).map((cuts) => lifeTable({ selection, cuts, kinds: 3 })),
};

const point = {
  ...{ coefficients: [0], whitening: [1], mixing: [1], units: [1] },
  ...{ massScale: 1, meatScale: 1, inputs: [] },
};
const alone = (equation, points = [point, point], size = 1) =>
  jointTerms({
    members: [
      {
        equation: { selection, design: constant, response: glm("gaussian"), ...equation },
        ...{ points, hasMeat: true },
      },
    ],
    bounds: Object.fromEntries(VECTORS.map((name) => [name, { unit: 1, clip: size, weight: 1 }])),
    peopleWeight: 1,
  });

describe("one person, whatever their rows and the parameters", () => {
  it.each(Object.keys(statistics))("moves no further than is declared: %s", async (name) => {
    const property = fc.asyncProperty(statistics[name], others, person, (statistic, rows, added) =>
      expectWithinSensitivity(
        statistic,
        dataOf(rows, dictionary),
        dataOf([...added, ...rows], dictionary),
      ),
    );
    await fc.assert(property, { numRuns: 100 });
  });

  it("moves the information no further where a row's squared length underflows", async () => {
    const tiny = { ...point, coefficients: [700], whitening: [1e-170], massScale: 0 };
    const statistic = alone({ response: glm("poisson") }, [tiny, tiny], 1e-9);
    const added = { id: "new", y: 1, d: 1, x: 1, f: "a", g: "a" };
    await expectWithinSensitivity(statistic, dataOf([], dictionary), dataOf([added], dictionary));
  });
});

describe("a site", () => {
  it.each([
    [{}, [point], /one point for each group/],
    [{ design }, undefined, /one point for each group/],
    [{ design: [{ values: [9], levels: [] }] }, undefined, /selection lacks/],
    [{ response: glm("gaussian", { offset: 9 }) }, undefined, /selection lacks/],
    [{ bends: [1] }, undefined, /not in the design/],
    [{ weights: { value: 9, max: 1, unit: 1 } }, undefined, /selection lacks/],
  ])("refuses parameters that do not fit together (%#)", (change, points, message) => {
    expect(() => alone({})).not.toThrow();
    expect(() => alone(change, points)).toThrow(message);
  });

  it("refuses cuts that fall", () => {
    expect(() => lifeTable({ selection, cuts: [2, 1], kinds: 2 })).toThrow(/must rise/);
  });
});
