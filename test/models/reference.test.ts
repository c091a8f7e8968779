import { beforeAll, expect, it } from "vitest";
import { analyse } from "../../services/simulation/analyse.js";
import { inR, rowsOf } from "../support/reference.js";
import { describeWithData } from "../support/shared-data.js";
import { randExperiment, strokeTrial } from "../support/tables.js";
import { rowOf, worstMiss } from "./cohort.js";

const privacy = { rho: 1e6 };
const levels = { RCONSC: ["F", "D", "U"] };
const terms = "RXASP + AGE + SEX + RSBP + RCONSC";
const logistic = {
  ...{ method: "regression", family: "binomial", levels },
  formula: `dead_or_dependent ~ ${terms}`,
};

function onStrokeTrial(study) {
  const { data, names } = strokeTrial();
  return analyse(study, data, { names, seed: 1, masks: false });
}

function expectAsInR(result, answers) {
  const miss = worstMiss(result, answers);
  expect(miss.estimate).toBeLessThan(0.1);
  expect(miss.stdError).toBeLessThan(0.05);
}

describeWithData("the stroke trial", () => {
  let answers;
  beforeAll(() => {
    const curve = (rows) =>
      `with(summary(survfit(Surv(TD, DIED) ~ 1, ${rows}), times = c(14, 180)), named(cbind(surv, std.err, n.risk), time))`;
    answers = inR(
      rowsOf(strokeTrial()),
      {
        logistic: `own(glm(${logistic.formula}, binomial, d))`,
        cox: `own(coxph(Surv(TD, DIED) ~ ${terms}, d))`,
        test: 'named(c(survdiff(Surv(TD, DIED) ~ RXASP, d)$chisq, NA), "log-rank")',
        ...{ all: curve("d"), Y: curve('subset(d, RXASP == "Y")') },
      },
      levels,
    );
  });

  it("gives R's logistic model", async () => {
    const result = await onStrokeTrial({ ...logistic, privacy });
    expectAsInR(result, answers.logistic);
    expect(result.people).toEqual({ used: 19285, dropped: 150 });
  });

  it("gives an interval for aspirin at ε = 1 that is at most 1.5 times as wide as R's", async () => {
    const result = await onStrokeTrial({ ...logistic, privacy: { epsilon: 1 } });
    const [{ low, high }, [estimate, error]] = [rowOf(result, "RXASPY"), answers.logistic.RXASPY];
    expect(high - low).toBeLessThan(1.5 * 2 * 1.959964 * error);
    expect(low < estimate && estimate < high).toBe(true);
  });

  it("gives R's survival, log-rank test and Cox model", async () => {
    const result = await onStrokeTrial({
      ...{ method: "survival", time: "TD", event: "DIED", group: "RXASP", times: [14, 180] },
      ...{ covariates: ["AGE", "SEX", "RSBP", "RCONSC"], levels, privacy },
    });
    for (const group of [undefined, "Y"]) {
      for (const time of [14, 180]) {
        const [estimate, stdError, atRisk] = answers[group ?? "all"][time];
        const row = rowOf(result, "survival", group, time);
        expect(Math.abs(row.estimate - estimate)).toBeLessThan(0.1 * stdError);
        expect(Math.abs(row.stdError / stdError - 1)).toBeLessThan(0.05);
        expect(row.atRisk).toBe(atRisk);
      }
    }
    expect(rowOf(result, "log-rank").statistic).toBeCloseTo(answers.test["log-rank"][0], 1);
    expectAsInR(result, answers.cox);
  });
});

describeWithData("the insurance experiment, clustered by person", () => {
  const MODELS = {
    gaussian: "log(meddol + 1) ~ plan + xage + female",
    poisson: "mdvis ~ plan + xage + female + disea",
  };
  const plans = { plan: ["paying", "free"] };
  let answers;
  beforeAll(() => {
    const fits = Object.entries(MODELS).map(([family, formula]) => [
      family,
      `clustered(glm(${formula}, ${family}, d), d$zper)`,
    ]);
    answers = inR(rowsOf(randExperiment()), Object.fromEntries(fits), plans);
  });

  it.each(Object.entries(MODELS))("gives R's %s model", async (family, formula) => {
    const { data, names } = randExperiment();
    const study = { method: "regression", formula, family, levels: plans, privacy };
    const options = { names, person: "zper", seed: 1, masks: false };
    expectAsInR(await analyse(study, data, options), answers[family]);
  });
});
