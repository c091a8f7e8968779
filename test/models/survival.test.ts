import { beforeAll, describe, expect, it } from "vitest";
import { cohort, cohortInR, rowOf, run, worstMiss } from "./cohort.js";

const survive = (more = {}, rows?, options?) =>
  run(
    { method: "survival", time: "days", event: "died", times: [100, 400], ...more },
    rows,
    options,
  );

describe("with next to no noise, survival gives R's answer", () => {
  let answers;
  beforeAll(() => {
    const byArm = "survfit(Surv(days, died) ~ arm, d)";
    answers = cohortInR({
      curves: `with(summary(${byArm}, times = c(100, 400)), named(cbind(surv, std.err, n.risk), paste(strata, time)))`,
      means: `summary(${byArm}, rmean = 400)$table[, c("rmean", "se(rmean)")]`,
      tests: `named(cbind(sapply(c(~arm, ~stage), function(by) survdiff(update(by, Surv(days, died) ~ .), d)$chisq), NA), "arm", "stage")`,
      cox: "own(coxph(Surv(days, died) ~ arm + age + stage, d))",
      outlying: "own(coxph(Surv(days, died) ~ arm + marker, d))",
    });
  });

  it.each(["distributed", "curator"])("for curves, tests and hazard ratios: %s", async (trust) => {
    const result = await survive({ group: "arm", covariates: ["age", "stage"], trust });
    expect(result.warnings).toEqual([]);
    const { "arm=control": control, "arm=drug": drug } = answers.means;
    const gap = [drug[0] - control[0], Math.hypot(drug[1], control[1])];
    for (const [term, group, time, [estimate, stdError, atRisk]] of [
      ["survival", "control", 100, answers.curves["arm=control 100"]],
      ["survival", "control", 400, answers.curves["arm=control 400"]],
      ["survival", "drug", 400, answers.curves["arm=drug 400"]],
      ["restricted mean", "control", 400, control],
      ["restricted mean: drug - control", undefined, 400, gap],
    ]) {
      const row = rowOf(result, term, group, time);
      expect(Math.abs(row.estimate - estimate) / stdError).toBeLessThan(0.1);
      expect(Math.abs(row.stdError / stdError - 1)).toBeLessThan(0.05);
      expect(row.atRisk).toBe(atRisk);
    }
    const score = Math.sqrt(rowOf(result, "log-rank").statistic);
    expect(Math.abs(score - Math.sqrt(answers.tests.arm[0]))).toBeLessThan(0.1);
    const miss = worstMiss(result, answers.cox);
    expect(miss.estimate).toBeLessThan(0.1);
    expect(miss.stdError).toBeLessThan(0.05);
  });

  it("for an outlying covariate", async () => {
    const result = await survive({ group: "arm", covariates: ["marker"] });
    const miss = worstMiss(result, answers.outlying);
    expect(miss.estimate).toBeLessThan(0.1);
    expect(miss.stdError).toBeLessThan(0.05);
  });

  it("the same for the same seed, so that those bounds are not left to chance", async () => {
    const again = () => survive({ group: "arm", covariates: ["marker"] });
    expect((await again()).estimates).toEqual((await again()).estimates);
  });

  it("for the log-rank test of three groups, on a grid of every day", async () => {
    const grid = Array.from({ length: 500 }, (_, day) => day + 1);
    const result = await survive({ group: "stage", grid, privacy: { rho: 1e9 } });
    expect(rowOf(result, "log-rank").df).toBe(2);
    expect(rowOf(result, "log-rank").statistic).toBeCloseTo(answers.tests.stage[0], 1);
  });

  it("for people with several rows, who exit at their first event", async () => {
    const rows = cohort().flatMap((row, id) => [
      { ...row, id, days: row.days / 2, died: 0 },
      { ...row, id },
      { ...row, id, days: row.days + 50 * row.died },
    ]);
    const result = await survive({ where: 'arm == "drug"' }, rows, { person: "id" });
    expect(result.people).toEqual({ used: 300, dropped: 0 });
    expect(rowOf(result, "survival", undefined, 100).estimate).toBeCloseTo(
      answers.curves["arm=drug 100"][0],
      3,
    );
  });
});

describe("survival", () => {
  it("draws noisy curves that never rise, inside their bands", async () => {
    const privacy = { epsilon: 2, delta: 0 };
    const grid = Array.from({ length: 30 }, (_, at) => 10 * (at + 1));
    const [{ points }] = (await survive({ grid, privacy })).details.curves;
    expect(points.length).toBeGreaterThan(20);
    points.forEach(({ low, estimate, high }, at) => {
      expect(0 <= low && low <= estimate && estimate <= high && high <= 1).toBe(true);
      expect(estimate).toBeLessThanOrEqual(points[at - 1]?.estimate ?? 1);
    });
  });

  it("gives no number past the end of follow-up", async () => {
    const result = await survive({ times: [100, 900] });
    expect(rowOf(result, "survival", undefined, 900)).toEqual({ term: "survival", time: 900 });
    expect(result.warnings).toEqual([expect.stringMatching(/still at risk.*900/)]);
  });

  it("warns of an empty arm, and neither tests it nor gives its hazard ratio", async () => {
    const result = await survive({ group: "arm", where: 'arm == "control"' });
    expect(rowOf(result, "log-rank")).toEqual({ term: "log-rank" });
    expect(rowOf(result, "armdrug")).toEqual({ term: "armdrug" });
    expect(result.warnings.join()).toMatch(/no curve in "drug".*no log-rank.*armdrug.*empty/);
  });

  it("keeps the band open, and gives no hazard ratio, in an arm without events", async () => {
    const rows = cohort().map((row) => (row.arm === "drug" ? { ...row, died: 0 } : row));
    const result = await survive({ group: "arm" }, rows);
    expect(rowOf(result, "survival", "drug", 100).low).toBeLessThan(0.99);
    expect(rowOf(result, "armdrug")).toEqual({ term: "armdrug" });
    expect(result.warnings.join()).toMatch(/separation/);
  });

  it("tests whether a hazard ratio differs between sites", async () => {
    const swap = { drug: "control", control: "drug" };
    const rows = cohort().map((row, at) => (at < 300 ? { ...row, arm: swap[row.arm] } : row));
    const result = await survive({ group: "arm", by: "site" }, rows);
    expect(rowOf(result, "heterogeneity: armdrug").pValue).toBeLessThan(0.001);
    expect(rowOf(result, "survival", "site-3, drug", 100).atRisk).toBeGreaterThan(0);
  });

  it.each([
    { where: "age > 500", group: "arm" },
    { where: "age > 500", times: [] },
    { where: "age > 80", group: "arm", covariates: ["age"], privacy: { epsilon: 0.1, delta: 0 } },
  ])("gives warnings and no numbers for nobody, or a handful: %o", async (more) => {
    const result = await survive(more);
    expect(result.estimates.filter((row) => "estimate" in row || "pValue" in row)).toEqual([]);
    expect(result.warnings.join()).toMatch(/too few/);
  });

  it.each([
    [{ event: "status" }, /status == 2/],
    [{ covariates: ["offset(age)"] }, /no offset/],
    [{ group: "age" }, /no known levels/],
    [{ entry: "days + 1" }, /entry: .*never comes before the exit/],
    [{ covariates: ["I(age * (days > 30))"] }, /covariates: .*follow-up time.*`splits`/],
    [{ splits: [100] }, /splits: .*need a group or covariates/],
  ])("refuses %o", async (more, message) => {
    const rows = cohort().map((row) => ({ ...row, status: row.died + 1 }));
    await expect(survive(more, rows)).rejects.toThrow(message);
  });
});

describe("with a propensity", () => {
  const weighted = { group: "arm", propensity: "arm ~ age" };

  it("survival says that its curves are unweighted", async () => {
    expect((await survive(weighted)).warnings.join()).toMatch(/The curves.* are unweighted/);
  });

  it("survival refuses to impute", async () => {
    await expect(survive({ ...weighted, missing: "impute" })).rejects.toThrow(
      /missing: .*propensity/,
    );
  });
});
