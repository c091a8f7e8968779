import { expect, it } from "vitest";
import { describeWithData } from "../support/shared-data.js";
import { heartHospitals, randExperiment } from "../support/tables.js";
import { HUGE, run } from "./people.js";

const FREE = {
  method: "mean-difference",
  group: { column: "plan", treated: "free", control: "paying" },
};

describeWithData("means and quantiles against R", () => {
  let sites;
  const onRand = async (study) => {
    sites ??= randExperiment().data.map(({ zper, meddol, plan }) => ({ zper, meddol, plan }));
    return run({ column: "meddol", privacy: HUGE, ...study }, sites, { person: "zper" });
  };

  it("gives each person's average spending", async () => {
    const {
      estimates: [row],
      people,
    } = await onRand({});
    const stdError = 503.097 / Math.sqrt(5912);
    expect(Math.abs(row.estimate - 172.756)).toBeLessThan(stdError / 10);
    expect(row.stdError / stdError).toBeCloseTo(1, 2);
    expect(people).toEqual({ used: 5912, dropped: 0 });
  });

  it("gives Welch's test of free against paying", async () => {
    const [row] = (await onRand(FREE)).estimates;
    expect(Math.abs(row.estimate - 41.2056)).toBeLessThan(13.629 / 10);
    expect(row.stdError / 13.629).toBeCloseTo(1, 2);
    expect(row.pValue).toBeCloseTo(0.002515, 3);
  });

  it("gives quantiles between the neighbouring order statistics", async () => {
    const { estimates } = await onRand({ method: "quantiles", probabilities: [0.5, 0.9] });
    // R: sort(x)[c(2955, 2958, 5320, 5322)]
    const neighbours = [
      [50.33805, 50.41317],
      [394.78638, 395.25697],
    ];
    for (const [at, [below, above]] of neighbours.entries()) {
      expect(estimates[at].estimate).toBeGreaterThanOrEqual(below);
      expect(estimates[at].estimate).toBeLessThanOrEqual(above);
    }
  });

  it("stays within four of its standard errors at ε = 1", async () => {
    for (const [study, truth] of [
      [{}, 172.756],
      [FREE, 41.2056],
    ]) {
      const [row] = (await onRand({ ...study, privacy: { epsilon: 1 } })).estimates;
      expect(Math.abs(row.estimate - truth)).toBeLessThan(4 * row.stdError);
    }
  });

  it("gives the four hospitals' cholesterol", async () => {
    const study = { column: "chol", where: "chol > 0", privacy: HUGE };
    const [row] = (await run(study, heartHospitals().data)).estimates;
    expect(Math.abs(row.estimate - 246.83)).toBeLessThan(row.stdError / 10);
  });
});
