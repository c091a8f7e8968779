import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Columns } from "../../services/data/columns.js";
import { compileFormula, modelSelection } from "../../services/estimation/formula.js";
import { regressionScores } from "../../services/statistics/regression.js";
import { hazardScores, lifeTable } from "../../services/statistics/survival.js";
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
const bound = fc.constantFrom(1e-100, 0.01, 1, 1, 30, 1e100);
const request = (size) => ({
  points: fc.array(
    fc.record({
      coefficients: list(size),
      whitening: list((size * (size + 1)) / 2),
      score: bound,
      information: bound,
      residual: bound,
    }),
    { minLength: 2, maxLength: 2 },
  ),
  spread: fc.constantFrom("none", "residuals", "model", "sandwich"),
});
const rising = (length) => list(length).map((all) => all.map(Math.abs).sort((a, b) => a - b));
const { design } = model;

const statistics = {
  "regression scores": fc
    .record({
      ...request(4),
      family: fc.constantFrom("gaussian", "binomial", "poisson", "gamma"),
      offset: fc.option(fc.record({ value: fc.constant(2), planned: value }), { nil: undefined }),
    })
    .map((parameters) => regressionScores({ selection, design, ...parameters })),
  "hazard scores": fc
    .record({
      ...request(5),
      clock: fc.record({ times: rising(3), readings: rising(3) }),
      ends: rising(2),
    })
    .map((parameters) => hazardScores({ selection, design: design.slice(1), ...parameters })),
  "a life table": rising(4).map((cuts) => lifeTable({ selection, cuts })),
};

describe("one person, whatever their rows and the parameters", () => {
  it.each(Object.keys(statistics))("moves %s no further than is declared", async (name) => {
    const property = fc.asyncProperty(statistics[name], others, person, (statistic, rows, added) =>
      expectWithinSensitivity(
        statistic,
        dataOf(rows, dictionary),
        dataOf([...added, ...rows], dictionary),
      ),
    );
    await fc.assert(property, { numRuns: 150 });
  });

  it("moves the information no further where a row's squared length underflows", async () => {
    const point = {
      coefficients: [Math.log(1e246), 0],
      whitening: [1e-170, 0, 0],
      ...{ score: 1, information: 1e-100, residual: 1 },
    };
    const statistic = hazardScores({
      ...{ selection, design: design.slice(1, 2), spread: "model", points: [point, point] },
      ...{ clock: { times: [0, 1], readings: [0, 1] }, ends: [1] },
    });
    const added = { id: "new", y: 1, d: 1, x: 1, f: "a", g: "a" };
    await expectWithinSensitivity(statistic, dataOf([], dictionary), dataOf([added], dictionary));
  });
});

describe("a site", () => {
  const point = { coefficients: [0], whitening: [1], score: 1, information: 1, residual: 1 };
  const fine = {
    selection,
    design: [design[0]],
    family: "gaussian",
    spread: "none",
    points: [point, point],
  };

  it.each([
    [{ points: [point] }, /one point for each group/],
    [{ design }, /one point for each group/],
    [{ design: [{ values: [9], levels: [] }] }, /selection lacks/],
    [{ offset: { value: 9, planned: 0 } }, /selection lacks/],
    [{ points: [point, { ...point, score: -1 }] }, /score/],
  ])("refuses parameters that do not fit together (%#)", (change, message) => {
    expect(() => regressionScores(fine)).not.toThrow();
    expect(() => regressionScores({ ...fine, ...change })).toThrow(message);
  });

  it("refuses cuts that fall", () => {
    expect(() => lifeTable({ selection, cuts: [2, 1] })).toThrow(/must rise/);
  });
});
