import { describe, expect, it } from "vitest";
import { Columns } from "../../services/data/columns.js";
import { compileFormula, modelSelection } from "../../services/estimation/formula.js";
import { designReader } from "../../services/statistics/design.js";
import { dataOf } from "../support/neighbours.js";

const dictionary = {
  person: "id",
  columns: {
    y: { type: "number" },
    x: { type: "number" },
    "blood pressure": { type: "number" },
    k: { type: "number", levels: ["1", "2"] },
    a: { type: "category", levels: ["p", "q"] },
    b: { type: "category", levels: ["u", "v", "w"] },
  },
};
const sites = ["a", "b"].map((name) => ({ name, notCollected: [] }));
const compile = (text) => compileFormula(text, { columns: new Columns(dictionary), sites });

describe("a formula", () => {
  // Each list is what colnames(model.matrix(...)) prints in R 4.2.
  it.each([
    ["y ~ A * b", "(Intercept) aq bv bw aq:bv aq:bw"],
    ["y ~ b:a + x", "(Intercept) x bu:ap bv:ap bw:ap bu:aq bv:aq bw:aq"],
    ["y ~ x + a + b - 1", "x ap aq bv bw"],
    ["y ~ 0 + x:a", "x:ap x:aq"],
    ["y ~ (x + a + k)^2 - x:k", "(Intercept) x aq k x:aq aq:k"],
    ["y ~ a / x", "(Intercept) aq ap:x aq:x"],
    ["y ~ factor(k) + I(x ^ 2) + log(x+1)", "(Intercept) factor(k)2 I(x^2) log(x + 1)"],
    ["y ~ x - (1)", "x"],
    ["y ~ 0 + x + (1)", "(Intercept) x"],
    ["y ~ a + x %in% a", "(Intercept) aq ap:x aq:x"],
    ["y ~ (x + a)**2", "(Intercept) x aq x:aq"],
    ["y ~ I(x>-1) + offset(log(k))", "(Intercept) I(x > -1)TRUE"],
  ])("names the coefficients of %s as R does", (text, names) => {
    expect(compile(text).names.join(" ")).toBe(names);
  });

  it("takes site effects, quoted names and a random intercept", () => {
    const model = compile("y ~ site + `blood pressure` + (1 | id)");
    expect(model.names).toEqual(["(Intercept)", "siteb", "blood pressure"]);
    expect(model.randomIntercept).toBe(true);
  });

  it("gives each row's design, outcome and offset", async () => {
    const model = compile("a ~ x * b + offset(k) + offset(2 * k)");
    const data = dataOf([{ id: 1, x: 5, k: 2, a: "q", b: "w" }], dictionary);
    const frame = await data.select(modelSelection(model, undefined, 10));
    const row = new Float64Array(6);
    designReader(model.design, frame)(0, row);
    expect([...row]).toEqual([1, 5, 0, 1, 0, 5]);
    expect([frame.values[0][0], frame.values[model.offset][0]]).toEqual([1, 6]);
  });

  it.each(["y ~ x + offset(k) + offset(k)", "y ~ x - offset(k)"])(
    "counts an offset once, as R does: %s",
    async (text) => {
      const model = compile(text);
      const data = dataOf([{ id: 1, y: 1, x: 5, k: 2 }], dictionary);
      const frame = await data.select(modelSelection(model, undefined, 10));
      expect(frame.values[model.offset][0]).toBe(2);
    },
  );

  it.each([
    ["y ~ poly(x, 2)", /poly\(\) is not offered.*I\(x\^2\)/],
    ["y ~ bs(x, df = 4)", /bs\(\) is not offered.*ns\(x, 4\)/],
    ["y ~ scale(x)", /not offered.*give the numbers/],
    ["y ~ relevel(b, ref = 'v')", /not offered.*`levels`/],
    ["y ~ x + strata(a)", /not offered.*`strata`/],
    ["Surv(x, k) ~ a", /not offered.*survival/],
    ["y ~ splines::bs(x, 4)", /not offered.*ns\(x, 4\)/],
    ["y", /outcome ~ terms/],
    ["y ~", /expected a column/],
    ["y ~ x +", /found the end/],
    ["y ~ log(x", /expected \)/],
    ["y ~ x^2", /I\(x\^2\)/],
    ["y ~ .", /name each column/],
    ["y ~ y", /both sides/],
    ["y ~ 0", /nothing to estimate/],
    ["y ~ xx", /did you mean "x"/],
    ["b ~ x", /3 categories/],
    ["y ~ (x | id)", /only random effect/],
    ["y ~ (1 | a)", /only random effect/],
    [`y ~ ${"(".repeat(1000)}x`, /too deep/],
  ])("refuses a faulty one (%#)", (text, message) => {
    expect(() => compile(text)).toThrow(message);
  });
});
