// Faults that show only where noise and clipping matter.
import { describe, expect, it } from "vitest";
import { Belief } from "../../services/estimation/solve/belief.js";
import { Tail } from "../../services/estimation/solve/tail.js";
import { informationShares } from "../../services/estimation/solve/unclipped.js";
import { Matrix } from "../../services/numerics/linear.js";
import { publicRandom } from "../../services/numerics/random.js";
import { analyse } from "../../services/simulation/analyse.js";
import { equationFrom } from "../../services/statistics/equations/equation.js";
import { Terms } from "../../services/statistics/equations/terms.js";
import { columnsOf } from "../support/reference.js";
import {
  ANALYSES,
  CENTRES,
  confounded,
  registry,
  REGISTRY_LEVELS,
} from "../support/registry-cohort.js";
import { rowOf } from "./cohort.js";

const random = publicRandom("bent");
const rows = confounded(3000).map((row) => {
  const risk = 0.6 * row.slow ** 2 - 1;
  const latent = risk + Math.log(1 / random.uniform() - 1);
  const death = (400 * random.exponential()) / Math.exp(risk);
  return {
    ...row,
    bent: Number(latent > 0),
    band: [-1, 0, 1].filter((cut) => latent > cut).length,
    count: random.poisson((Math.exp(Math.min(risk, 1)) * random.gamma(2)) / 2),
    ...{ time: Math.min(death, 500), dead: Number(death < 500) },
  };
});
const sites = CENTRES.map((centre) => columnsOf(rows.filter((row) => row.centre === centre)));
const run = (study) =>
  analyse(
    { method: "regression", levels: REGISTRY_LEVELS, privacy: { epsilon: 2 }, ...study },
    sites,
    { seed: 1, masks: false },
  );

describe("a bent effect, under model-based errors", () => {
  const terms = "arm + age + slow";
  const bentIn = async (study) =>
    (await run(study)).warnings.filter((warning) => warning.includes("straight line"));

  it.each([
    { formula: `bent ~ ${terms}`, family: "binomial" },
    { formula: `band ~ ${terms}`, family: "ordinal", levels: { band: [0, 1, 2, 3] } },
    { formula: `count ~ ${terms}`, family: "negative-binomial" },
    { method: "survival", time: "time", event: "dead", covariates: ["age", "slow"] },
  ])("is named, and no other term: %o", async (study) => {
    expect(await bentIn(study)).toEqual([expect.stringMatching(/effect of slow is.* for slow /)]);
  });

  it.each([`ill ~ ${terms}`, "bent ~ arm + age + ns(slow, 3)"])(
    "is not found in %s",
    async (formula) => {
      expect(await bentIn({ formula, family: "binomial" })).toEqual([]);
    },
  );
});

it("what a clip took is put back on an arm's information only as far as the arm can have lost it", () => {
  // One in fifty people lies ten times as far out as the clip, all of it in the second column.
  const tail = new Tail([], [{ norm: 20, people: 20 }]);
  const lost = { share: tail.excess(2) / 1000, part: tail.partsTaken(2) / 1000 };
  const kept = new Belief(Matrix.diag([982, 700]), Matrix.eye(2));
  const [arm, far] = informationShares(kept, lost, 1000, [1, Infinity]);
  expect(982 * (1 + arm)).toBeCloseTo(1000);
  expect(far).toBe(lost.share);
});

it("a negative binomial's information on log θ is its score's slope, away from the solution too", () => {
  const equation = equationFrom({
    selection: { values: [{ op: "column", name: "y" }], groups: [], reduce: { maxRows: 1 } },
    design: [{ values: [], levels: [] }],
    response: { kind: "negative-binomial" },
  });
  const frame = { values: [Float64Array.of(7)], factors: [], firstRow: Uint32Array.of(0, 1) };
  const at = (logSize: number) => {
    const point = { coefficients: [0.5, logSize], whitening: [0, 0, 1], units: [1, 1], inputs: [] };
    const terms = new Terms(point, { probes: 0, nuisance: 0 });
    equation.reader(frame, terms)(0);
    return { score: terms.score[1], information: Math.sqrt(terms.squaredInformation()) };
  };
  expect(at(-1).information).toBeCloseTo((at(-1.001).score - at(-0.999).score) / 0.002, 4);
});

describe("an estimate is given, and is near the one with next to no noise", () => {
  it.each([
    ["givenyes", { formula: "level ~ given + age + marker", missing: "impute" }],
    [
      "difference: armnew",
      { formula: "visits ~ arm + age", family: "negative-binomial", standardise: "arm" },
    ],
  ])("for %s of %o", async (term, study) => {
    const exact = rowOf(await run({ ...study, privacy: { rho: 1e6 } }), term);
    const { estimate, stdError } = rowOf(await run(study), term);
    expect(stdError).toBeLessThan(2 * exact.stdError);
    expect(Math.abs(estimate - exact.estimate)).toBeLessThan(3 * stdError);
  });
});

it("a spline's intervals allow for the clip, which cuts the people at its ends", async () => {
  const columns = columnsOf(registry(5000));
  const { formula } = ANALYSES.spline;
  const study = { method: "regression", family: "binomial", formula, levels: REGISTRY_LEVELS };
  const last = async (privacy, seed) => {
    const { estimates } = await analyse({ ...study, privacy }, [columns], { seed, masks: false });
    return estimates.find(({ term }) => term.endsWith(")3"));
  };
  const pooled = await last({ rho: 1e6 }, 0);
  let squares = 0;
  for (let seed = 0; seed < 16; seed++) {
    const { estimate, stdError } = await last({ epsilon: 1 }, seed);
    // The people are the same in every run, so sampling is no part of the error.
    squares += (estimate - pooled.estimate) ** 2 / (stdError ** 2 - pooled.stdError ** 2);
  }
  expect(squares / 16).toBeLessThan(1);
});
