import { expect, it } from "vitest";
import { analyse } from "../../services/simulation/analyse.js";
import { describeWithData } from "../support/shared-data.js";
import { randExperiment, strokeTrial } from "../support/tables.js";
import { rowOf, worstMiss } from "./cohort.js";

const privacy = { rho: 1e6 };
const levels = { RCONSC: ["F", "D", "U"] };
const formula = "dead_or_dependent ~ RXASP + AGE + SEX + RSBP + RCONSC";
const logistic = { method: "regression", family: "binomial", formula, levels };

function onStrokeTrial(study) {
  const { data, names } = strokeTrial();
  return analyse(study, data, { names, seed: 1 });
}

// The answers are those of each folder's reference.txt.
describeWithData("on real trials", () => {
  it("the stroke trial's logistic model is R's", async () => {
    const result = await onStrokeTrial({ ...logistic, privacy });
    const miss = worstMiss(result, {
      "(Intercept)": [-2.998175, 0.1436152],
      RXASPY: [-0.06843553, 0.03267855],
      AGE: [0.0530523, 0.00151592],
      SEXM: [-0.3377973, 0.03342945],
      RSBP: [-0.002048228, 0.0006015062],
      RCONSCD: [1.739744, 0.05216688],
      RCONSCU: [3.458469, 0.4182012],
    });
    expect(miss.estimate).toBeLessThan(0.1);
    expect(miss.stdError).toBeLessThan(0.05);
    expect(result.people).toEqual({ used: 19285, dropped: 150 });
  });

  it("its interval for aspirin at ε = 1 is at most 1.5 times as wide as R's", async () => {
    const result = await onStrokeTrial({ ...logistic, privacy: { epsilon: 1 } });
    const { low, high } = rowOf(result, "RXASPY");
    expect(high - low).toBeLessThan(1.5 * 2 * 1.959964 * 0.03267855);
    expect(low < -0.0684 && -0.0684 < high).toBe(true);
  });

  it("its survival, log-rank test and Cox model are R's", async () => {
    const result = await onStrokeTrial({
      method: "survival",
      time: "TD",
      event: "DIED",
      group: "RXASP",
      covariates: ["AGE", "SEX", "RSBP", "RCONSC"],
      times: [14, 180],
      levels,
      privacy,
    });
    for (const [group, time, estimate, stdError, atRisk] of [
      [undefined, 14, 0.9083443, 0.002069921, 17710],
      [undefined, 180, 0.7816099, 0.002973782, 12265],
      ["Y", 180, 0.7866368, 0.004169442, 6152],
    ]) {
      const row = rowOf(result, "survival", group, time);
      expect(Math.abs(row.estimate - estimate)).toBeLessThan(0.1 * stdError);
      expect(Math.abs(row.stdError / stdError - 1)).toBeLessThan(0.05);
      expect(row.atRisk).toBe(atRisk);
    }
    expect(rowOf(result, "log-rank").statistic).toBeCloseTo(2.045763, 1);
    const miss = worstMiss(result, {
      RXASPY: [-0.04508538, 0.03026641],
      AGE: [0.0530318, 0.001684621],
      SEXM: [0.08540206, 0.03126074],
      RSBP: [-0.002009375, 0.0005573798],
      RCONSCD: [1.238069, 0.03149468],
      RCONSCU: [2.290169, 0.07418001],
    });
    expect(miss.estimate).toBeLessThan(0.25);
    expect(miss.stdError).toBeLessThan(0.05);
  });

  it("the insurance experiment's linear model, clustered by person, is R's", async () => {
    const { data, names } = randExperiment();
    const study = {
      method: "regression",
      formula: "log(meddol + 1) ~ plan + xage + female",
      levels: { plan: ["paying", "free"] },
      privacy,
    };
    const miss = worstMiss(await analyse(study, data, { names, person: "zper", seed: 1 }), {
      "(Intercept)": [1.999912, 0.04455752],
      planfree: [0.7632164, 0.04246889],
      xage: [0.02734761, 0.001277268],
      female: [0.5280857, 0.04192746],
    });
    expect(miss.estimate).toBeLessThan(0.1);
    expect(miss.stdError).toBeLessThan(0.05);
  });
});
