// The cohorts and studies of bench/models.ts.
import { publicRandom, type PublicRandom } from "../../services/numerics/random.js";
import { rowsOf, type Row } from "../../test/support/reference.js";
import { randExperiment, strokeTrial } from "../../test/support/tables.js";
import type { Cohort, Trial } from "./resampling.js";

const pick = (rows: Row[], names: string[]): Row[] =>
  rows.map((row) =>
    Object.fromEntries(
      names.map((name) => [
        name,
        row[name] === "" ? undefined : Number.isNaN(+row[name]) ? row[name] : +row[name],
      ]),
    ),
  );

const STROKE_RANGES = { AGE: [20, 100], RSBP: [80, 260], RDELAY: [0, 48] } as Cohort["ranges"];

export function stroke(hasRanges = true): Cohort {
  const names = [
    "RXASP",
    "AGE",
    "SEX",
    "RSBP",
    "RDELAY",
    "RCONSC",
    "STYPE",
    "OCCODE",
    "dead_or_dependent",
    "DIED",
    "TD",
  ];
  const rows = pick(rowsOf(strokeTrial()), names).filter((row) =>
    names.every((name) => row[name] !== undefined),
  );
  return {
    rows,
    levels: { RXASP: ["N", "Y"], SEX: ["F", "M"], RCONSC: ["F", "D", "U"] },
    ranges: hasRanges ? STROKE_RANGES : {},
  };
}

const rand = (): Cohort => ({
  rows: pick(rowsOf(randExperiment()), [
    "zper",
    "plan",
    "meddol",
    "mdvis",
    "xage",
    "female",
    "disea",
  ]),
  levels: { plan: ["paying", "free"] },
  person: "zper",
});

/** 60,000 people with an `arm`, a normal `x`, a log-normal `marker`, and what `draw` adds. */
export function madeUp(draw: (row, random: PublicRandom) => Row, levels = {}): Cohort {
  const random = publicRandom("made up");
  const rows = Array.from({ length: 60_000 }, () => {
    const row = {
      treated: random.integer(2),
      x: random.normal(),
      z: random.normal(),
      marker: Math.exp(random.normal()),
    };
    return { ...row, arm: ["a", "b"][row.treated], ...draw(row, random) };
  });
  return { rows, levels: { arm: ["a", "b"], ...levels } };
}

export const chance = (random: PublicRandom, logit: number) =>
  Number(random.uniform() < 1 / (1 + Math.exp(-logit)));
export const followUp = (random: PublicRandom, death: number) => {
  const lost = Math.min(3, 6 * random.exponential());
  return { time: Math.min(death, lost), died: Number(death <= lost) };
};

const R_FAMILIES = {
  gaussian: "gaussian",
  binomial: "binomial",
  poisson: "poisson",
  gamma: 'Gamma("log")',
};

export function regression(
  formula: string,
  family = "binomial",
  name = formula,
  errors = family === "binomial" ? "own(%)" : "robust(%)",
) {
  return {
    name,
    method: "regression",
    family,
    formula,
    r: errors.replace("%", `glm(${formula}, ${R_FAMILIES[family]}, d)`),
  };
}

export const cox = (time: string, event: string, group: string, covariates: string[]) => ({
  ...{ name: "Cox", method: "survival", time, event, group, covariates },
  r: `own(coxph(Surv(${time}, ${event}) ~ ${[group, ...covariates].join(" + ")}, d))`,
});

const derive = { drowsy: 'RCONSC != "F"', old: "AGE > 75", tacs: 'STYPE == "TACS"' };
const DERIVED = 'transform(d, drowsy = RCONSC != "F", old = AGE > 75, tacs = STYPE == "TACS")';
const derived = (analysis) => ({ ...analysis, r: analysis.r.replace(", d)", `, ${DERIVED})`) });

/** Ten analyses of the stroke trial on one budget. */
export function wholePaper(people: number, hasRanges: boolean): Trial {
  const mean = (column: string) => ({
    ...{ name: column, method: "mean", column, by: "RXASP" },
    r: `named(robust(lm(${column} ~ 0 + RXASP, d)), "${column}@N", "${column}@Y")`,
  });
  const poor = (name: string, terms: string) =>
    regression(`dead_or_dependent ~ ${terms}`, "binomial", name);
  const models = [
    poor("Primary", "RXASP"),
    poor("Adjusted", "RXASP + AGE + SEX + RSBP + drowsy"),
    regression("DIED ~ RXASP", "binomial", "Death"),
    poor("By sex", "RXASP * SEX"),
    poor("By age", "RXASP * old"),
    poor("By type", "RXASP * tacs"),
    regression("RSBP ~ AGE + SEX + drowsy", "gaussian", "Pressure"),
  ];
  return {
    cohort: stroke(hasRanges),
    people,
    study: { derive },
    analyses: [...["AGE", "RSBP", "RDELAY"].map(mean), ...models.map(derived)],
  };
}

const ADJUSTED = "dead_or_dependent ~ RXASP + AGE + SEX + RSBP + RCONSC";

export const alone: Record<string, () => Trial> = {
  "hazard ratios": () => ({
    cohort: stroke(),
    people: 5000,
    analyses: [cox("TD", "DIED", "RXASP", ["AGE", "SEX", "RSBP", "RCONSC"])],
  }),
  logistic: () => ({ cohort: stroke(), people: 1000, analyses: [regression(ADJUSTED)] }),
  "20 sites": () => {
    const cohort = stroke();
    const random = publicRandom("sites");
    // The last site has 17 people in 5,000, and the others rise evenly in size.
    const siteOf = () =>
      random.uniform() < 17 / 5000 ? 20 : 1 + Math.floor(19 * Math.sqrt(random.uniform()));
    const rows = cohort.rows.map((row) => ({
      ...row,
      centre: `c${`${21 - siteOf()}`.padStart(2, "0")}`.replace("c01", "c21"),
    }));
    const r =
      'rbind(own(glm(dead_or_dependent ~ RXASP + centre, binomial, d))["RXASPY", , drop = FALSE])';
    return {
      cohort: { ...cohort, rows },
      people: 5000,
      siteColumn: "centre",
      analyses: [{ ...regression("dead_or_dependent ~ RXASP + site"), r }],
    };
  },
};

/** Real data, with a small arm, a level that the filter empties, and one of 0.3% of the people. */
export const observational = (estimand: string): Trial => {
  const cohort = stroke();
  const rows = cohort.rows
    .filter((row) => row.RCONSC !== "U")
    .map((row) => ({ ...row, low: Number(row.RSBP < 140) }));
  const formula = "low ~ AGE + SEX + RCONSC + STYPE";
  return {
    cohort: { ...cohort, rows },
    people: 5000,
    analyses: [
      {
        ...{ name: estimand, method: "regression", formula: "DIED ~ low" },
        propensity: { formula, estimand },
        r: `by_propensity(${formula}, DIED ~ low, gaussian, "${estimand}", droplevels(d))`,
      },
    ],
  };
};

const trialOf =
  (cohort: () => Cohort, analysis, people = 5000) =>
  (): Trial => ({ cohort: cohort(), people, analyses: [analysis] });
const eta = ({ treated, x, z }) => -0.3 * treated + 0.6 * x + 0.3 * z;
const made = (draw, analysis, people?: number) => trialOf(() => madeUp(draw), analysis, people);

export const wrong: Record<string, () => Trial> = {
  "bent effect": made(
    (row, random) => ({ y: chance(random, -1.5 + eta(row) + 0.5 * row.x ** 2) }),
    regression("y ~ arm + x + z"),
  ),
  "bent effect, slight": made(
    (row, random) => ({ y: chance(random, -1.5 + eta(row) + 0.25 * row.x ** 2) }),
    regression("y ~ arm + x + z"),
  ),
  "bent effect, Cox": made(
    (row, random) =>
      followUp(random, (3 * random.exponential()) / Math.exp(eta(row) - 1.5 + 0.5 * row.x ** 2)),
    cox("time", "died", "arm", ["x", "z"]),
  ),
  "bent linear effect": made(
    (row, random) => ({ y: eta(row) + 0.5 * row.x ** 2 + random.normal() }),
    regression("y ~ arm + x + z", "gaussian"),
  ),
  "skewed errors, larger in one arm": made(
    (row, random) => ({ y: eta(row) + (1 + row.treated) * random.exponential() }),
    regression("y ~ arm + x + z", "gaussian"),
  ),
  "log-normal covariate": made(
    (row, random) => ({ y: chance(random, -1 + eta(row) + 0.8 * Math.log(row.marker)) }),
    regression("y ~ arm + x + marker"),
  ),
  "log-normal covariate, Cox": made(
    (row, random) =>
      followUp(random, (3 * random.exponential()) / Math.exp(eta(row)) / row.marker ** 0.6),
    cox("time", "died", "arm", ["x", "marker"]),
  ),
  "hazards not proportional": made(
    (row, random) =>
      followUp(
        random,
        3 * (random.exponential() / Math.exp(eta(row))) ** (row.treated ? 0.6 : 1.5),
      ),
    cox("time", "died", "arm", ["x", "z"]),
  ),
  "RAND's costs": trialOf(
    rand,
    regression("meddol ~ plan + xage + female", "gaussian", "costs", "clustered(%, d$zper)"),
  ),
  "RAND's visits": trialOf(
    rand,
    regression("mdvis ~ plan + xage + female + disea", "poisson", "visits", "clustered(%, d$zper)"),
  ),
};

export const right: Record<string, () => Trial> = {
  linear: made(
    (row, random) => ({ y: eta(row) + random.normal() }),
    regression("y ~ arm + x + z", "gaussian"),
  ),
  logistic: made(
    (row, random) => ({ y: chance(random, -1 + eta(row)) }),
    regression("y ~ arm + x + z"),
  ),
  "rare outcome": made(
    (row, random) => ({ y: chance(random, -3.3 + eta(row)) }),
    regression("y ~ arm + x + z"),
  ),
  Poisson: made(
    (row, random) => ({ y: random.poisson(Math.exp(eta(row))) }),
    regression("y ~ arm + x + z", "poisson"),
  ),
  gamma: made(
    (row, random) => ({ y: 500 * Math.exp(eta(row)) * random.gamma(2) }),
    regression("y ~ arm + x + z", "gamma"),
  ),
  Cox: made(
    (row, random) => followUp(random, (3 * random.exponential()) / Math.exp(eta(row))),
    cox("time", "died", "arm", ["x", "z"]),
  ),
};
