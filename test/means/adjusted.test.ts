import { beforeAll, describe, expect, it } from "vitest";
import { analyse } from "../../services/simulation/analyse.js";
import { termOf } from "../support/samples.js";
import { describeWithData, sharedData } from "../support/shared-data.js";
import { strokeTrial } from "../support/tables.js";
import { STRAY } from "../support/tolerance.js";
import { ARMS, HUGE, run as runOn, sitesOf, standard } from "./people.js";
import { valuesFromR } from "./r.js";

describeWithData("against R on the stroke trial", () => {
  let [r, run] = [];
  beforeAll(() => {
    r = valuesFromR(new URL("adjusted.R", import.meta.url), sharedData("ist"));
    const { data, names } = strokeTrial();
    const sites = data.filter((_, at) => /netherlands|poland|switzerland/.test(names[at]));
    run = (study) => analyse({ privacy: HUGE, ...study }, sites, { seed: 1, masks: false });
  });
  function expectAsR({ estimate, stdError }, name) {
    expect(Math.abs(estimate - r[name]), name).toBeLessThan(r[`${name} se`] / 5);
    expect(Math.abs(stdError / r[`${name} se`] - 1), name).toBeLessThan(0.1);
  }
  const pressure = { method: "mean-difference", column: "RSBP" };
  const group = { column: "RXASP", treated: "Y", control: "N" };
  const weights = { column: "1 + RDELAY / 12", max: 5 };

  it("weights a difference", async () => {
    const result = await run({ ...pressure, group, weights });
    expectAsR(result.estimates[0], "weighted");
    expectAsR(termOf(result, "mean: Y"), "weighted Y");
  });

  it("gives a difference in subgroups", async () => {
    const result = await run({ ...pressure, group, subgroups: ["SEX"] });
    expectAsR(termOf(result, "Y - N", "M"), "men");
    expect(termOf(result, "interaction: SEX").df).toBe(1);
  });

  it("gives the effect on the treated, even if they are the first level", async () => {
    const { estimates, details } = await run({
      ...pressure,
      group: { column: "SEX", treated: "F", control: "M" },
      propensity: { formula: "SEX ~ AGE", estimand: "att" },
    });
    expectAsR(estimates[0], "att");
    expect(details.balance[0].before).toBeGreaterThan(0.2);
    expect(Math.abs(details.balance[0].after)).toBeLessThan(0.1);
  });

  it("weights a table", async () => {
    const table = { method: "table", layout: "margins" };
    const result = await run({ ...table, columns: ["SEX", "RSBP"], by: "RXASP", weights });
    expectAsR(termOf(result, "mean of RSBP", "Y"), "weighted Y");
    expect(termOf(result, "SEX = M", "Y").share).toBeCloseTo(r["weighted men"], 3);
    const propensity = { formula: 'I(SEX == "F") ~ AGE', estimand: "att" };
    const balanced = await run({ ...table, columns: ["AGE"], by: "SEX", propensity });
    expect(termOf(balanced, "mean of AGE", "M").estimate).toBeCloseTo(r["att men's age"], 1);
    expect(balanced.details.balance.map(({ term }) => term)).toEqual(["AGE"]);
  });

  const TERMS = ["auc", "brier", "calibration slope"];

  it("judges a given risk, and a score in points", async () => {
    const score = '0.06 * AGE - 5 + (RCONSC != "F")';
    const study = { method: "performance", outcome: "DIED" };
    const result = await run({ ...study, risk: `1 / (1 + exp(-(${score})))` });
    for (const term of TERMS) expectAsR(termOf(result, term), `risk ${term}`);
    const bands = result.estimates.filter(({ term }) => term === "calibration");
    expect(bands).toHaveLength(10);
    const events = bands.reduce((sum, { estimate, people }) => sum + estimate * people, 0);
    expect(Math.abs(events - result.details.events)).toBeLessThan(2);
    const points = await run({ ...study, risk: score });
    expectAsR(points.estimates[0], "risk auc");
    expect(points.estimates.slice(1)).toEqual(TERMS.slice(1).map((term) => ({ term })));
  });

  it("judges a model of the same study on other people", async () => {
    const formula = "DIED ~ AGE + RCONSC";
    const { analyses } = await run({
      analyses: [
        { name: "fit", method: "regression", family: "binomial", formula, where: 'RXASP == "N"' },
        { name: "check", method: "performance", model: "fit", where: 'RXASP == "Y"' },
      ],
    });
    for (const term of TERMS) expectAsR(termOf(analyses[1], term), `model ${term}`);
    expect(analyses[1].warnings).toEqual([]);
  });
});

it("reduces a person's rows before it weights them", async () => {
  const rows = (of) => Array.from({ length: 600 }, (_, row) => of(Math.floor(row / 3), row % 3));
  const data = {
    id: rows((person) => person),
    arm: rows((person) => person % 2),
    visit: rows((_, visit) => visit),
    x: rows((person, visit) => (person % 2 ? 3 : 1) * (visit + 1) + (person % 5)),
  };
  const study = { method: "mean-difference", group: ARMS, perPerson: "sum", where: "visit < 2" };
  const weights = { column: "1", max: 1 };
  const { estimates } = await runOn({ ...study, weights, privacy: HUGE }, [data], { person: "id" });
  expect(estimates[0].estimate).toBeCloseTo(2 * (1 + 2), 1);
});

it("takes light-tailed means of one study from its joint release, and long-tailed ones apart", async () => {
  const sites = sitesOf(4000, standard).map(({ x, arm }) => ({ x, arm, cost: x.map(Math.exp) }));
  const { analyses } = await analyse(
    {
      privacy: { epsilon: 2 },
      analyses: [
        { name: "x", method: "mean", column: "x" },
        { name: "gap", method: "mean-difference", column: "x", group: ARMS },
        { name: "table", method: "table", layout: "margins", columns: ["x", "cost"], by: "arm" },
      ],
    },
    sites,
    { seed: 1, masks: false },
  );
  const near = ({ estimate, stdError }, truth) =>
    expect(Math.abs(estimate - truth)).toBeLessThan(STRAY * stdError);
  for (const { estimates } of analyses.slice(0, 2)) near(estimates[0], 0);
  near(termOf(analyses[2], "mean of x"), 0);
  near(termOf(analyses[2], "mean of cost"), Math.exp(0.5));
  const clamped = analyses[2].details.columns.filter(({ clamp }) => clamp);
  expect(clamped.map(({ column }) => column)).toEqual(["cost", "cost"]);
});

describe("what cannot work is refused before any round", () => {
  const dictionary = {
    columns: { x: { type: "number", range: [16, 100] }, arm: { type: "number" } },
  };
  const difference = { method: "mean-difference", column: "x", group: ARMS };
  it.each([
    [{ ...difference, propensity: { formula: "arm ~ x" } }, /propensity.*reads the outcome/],
    [{ ...difference, estimator: "4S", subgroups: ["x > 50"] }, /subgroups does not apply/],
    [{ method: "table", columns: "x", weights: { column: "x", max: 9 } }, /layout: margins/],
    [{ method: "performance", outcome: "x", risk: "arm" }, /outcome.*can be 100/],
    [{ method: "performance", outcome: "arm" }, /risk or model/],
    [{ method: "performance", model: "fit" }, /model.*"fit"/],
  ])("%j", async (study, message) => {
    const options = { dictionary, observe: () => expect.unreachable() };
    await expect(
      analyse({ privacy: HUGE, ...study }, sitesOf(10, standard), options),
    ).rejects.toThrow(message);
  });
});
