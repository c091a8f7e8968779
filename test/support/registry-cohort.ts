import { publicRandom } from "../../services/numerics/random.js";

export const REGISTRY_LEVELS = {
  arm: ["usual", "new"],
  given: ["no", "yes"],
  sex: ["F", "M"],
  grade: ["mild", "moderate", "severe", "dead"],
  smoker: ["never", "former", "current"],
};
export const CENTRES = ["c1", "c2", "c3", "c4", "c5", "c6"];

/** The true effects of `given` on `pressure` and of `chosen` on `level`, and the true coefficients of the model of `ill`. */
export const REGISTRY_TRUTHS = {
  ...{ givenyes: -4, chosen: -4, armnew: -0.4, age: 0.04, marker: 0.5 },
  ...{ smokerformer: 0.3, smokercurrent: 0.6 },
};

/**
 * People of a made-up registry. `arm` is randomised, and `given` goes more often to the old. `marker`
 * and `smoker` are missing more often for the ill. `slow` has no effect on anything.
 */
export function registry(people: number, random = publicRandom("registry")) {
  const chance = (logit: number) => Number(random.uniform() < 1 / (1 + Math.exp(-logit)));
  return Array.from({ length: people }, (_, at) => {
    const [treated, male, site] = [random.integer(2), random.integer(2), at % CENTRES.length];
    const age = Math.round(65 + 10 * random.normal());
    const given = chance(-0.3 + 0.05 * (age - 65) + 0.4 * male);
    const marker = 0.03 * (age - 65) + random.normal();
    const smoker = random.integer(3);
    const risk = 0.04 * (age - 65) - 0.4 * treated;
    const ill = chance(-0.6 + risk + 0.5 * marker + 0.3 * smoker);
    const latent = risk + Math.log(1 / random.uniform() - 1);
    const death = (400 * random.exponential()) / Math.exp(risk + 0.15 * site);
    const [other, lost] = [1200 * random.exponential(), Math.min(700, 2000 * random.exponential())];
    const days = Math.ceil(Math.min(death, other, lost));
    const sway = [-0.3, 0.2, 0, 0.4, -0.2, 0.1][site];
    return {
      centre: CENTRES[site],
      age,
      sex: REGISTRY_LEVELS.sex[male],
      ill,
      days,
      arm: REGISTRY_LEVELS.arm[treated],
      given: REGISTRY_LEVELS.given[given],
      slow: random.normal(),
      weight: 0.5 + 2 * random.uniform(),
      pressure: 140 + 0.6 * (age - 65) + 3 * male - 4 * given + 15 * random.normal(),
      score: risk + sway + random.normal(),
      poor: chance(risk + sway + ((age - 65) / 25) ** 2),
      visits: random.poisson((Math.exp(0.7 + risk) * random.gamma(2)) / 2),
      grade: REGISTRY_LEVELS.grade[[-1, 0.3, 1.8].filter((cut) => latent > cut).length],
      died: Number(death <= Math.min(other, lost)),
      other: Number(other < Math.min(death, lost)),
      entry: at % 3 ? 0 : Math.floor(150 * random.uniform()),
      marker: chance(-1.8 + ill) ? undefined : marker,
      smoker: chance(-2.3 + ill) ? undefined : REGISTRY_LEVELS.smoker[smoker],
      // What was lost, for R's fit to the complete data.
      trueMarker: marker,
      trueSmoker: smoker,
    };
  });
}

/** The same people, with a treatment `chosen` for their marker, and a `level` for which that often goes missing. */
export function confounded(people: number, random = publicRandom("confounded")) {
  const chance = (logit: number) => Number(random.uniform() < 1 / (1 + Math.exp(-logit)));
  return registry(people, random).map((row) => {
    const chosen = chance(-0.2 + 0.6 * row.trueMarker + 0.02 * (row.age - 65));
    const level = 8 * row.trueMarker + 0.3 * (row.age - 65) - 4 * chosen + 12 * random.normal();
    const isLost = chance(-1.5 + (chosen ? 0.06 : -0.03) * level);
    return { ...row, chosen, level, marker: isLost ? undefined : row.trueMarker };
  });
}

const logistic = { method: "regression", family: "binomial" };
const survival = { method: "survival", time: "days", event: "died", group: "arm", times: [300] };
const knots = "knots = c(60, 70), Boundary.knots = c(45, 85)";

/** Each kind of analysis, with R's fit. A row's key is its term, then `@` and any subgroup, group and time. */
export const ANALYSES = {
  "negative binomial": {
    ...{ method: "regression", family: "negative-binomial", formula: "visits ~ arm + age" },
    r: "with(list(fit = MASS::glm.nb(visits ~ arm + age, d)), rbind(own(fit), `log(theta)` = c(log(fit$theta), fit$SE.theta / fit$theta)))",
  },
  ordinal: {
    ...{ method: "regression", family: "ordinal", formula: "grade ~ arm + age" },
    r: "coef(summary(MASS::polr(grade ~ arm + age, d, Hess = TRUE)))[, 1:2]",
  },
  spline: {
    ...{ ...logistic, formula: `poor ~ arm + ns(age, ${knots})` },
    r: `own(glm(poor ~ arm + ns(age, ${knots}), binomial, d))`,
  },
  "joint tests": {
    ...{
      ...logistic,
      formula: "ill ~ arm + age + ns(slow, 3) + sex",
      tests: { both: ["sex", "ns(slow, 3)"] },
    },
    r: `with(list(fit = glm(ill ~ arm + age + ns(slow, 3) + sex, binomial, d)),
      rbind(own(fit)["armnew", , drop = FALSE], \`joint: ns(slow, 3)\` = wald(fit, "slow"), both = wald(fit, "slow|sex")))`,
  },
  subgroups: {
    ...{ ...logistic, formula: "ill ~ arm + age", subgroups: ["sex"] },
    r: `with(list(fit = glm(ill ~ arm * sex + age, binomial, d)), rbind(
      armnew = own(glm(ill ~ arm + age, binomial, d))["armnew", ],
      \`armnew@sex@F\` = contrast(fit, "armnew"), \`armnew@sex@M\` = contrast(fit, "armnew", "armnew:sexM"),
      \`interaction: sex\` = wald(fit, ":")))`,
  },
  standardised: {
    ...{ ...logistic, formula: "ill ~ arm + age + sex", standardise: "arm" },
    r: 'standardised(glm(ill ~ arm + age + sex, binomial, d), "arm", d)',
  },
  "case weights": {
    ...{
      method: "regression",
      formula: "pressure ~ given + age",
      weights: { column: "weight", max: 3 },
    },
    r: "robust(lm(pressure ~ given + age, d, weights = weight))",
  },
  ...Object.fromEntries(
    ["ate", "att", "overlap"].map((estimand) => [
      `propensity, ${estimand}`,
      {
        ...{
          method: "regression",
          formula: "pressure ~ given",
          propensity: { formula: "given ~ age + sex", estimand },
        },
        r: `by_propensity(given ~ age + sex, pressure ~ given, gaussian, "${estimand}", d)`,
      },
    ]),
  ),
  "clustered by site": {
    ...{ ...logistic, formula: "poor ~ arm + age", variance: "site" },
    r: "clustered(glm(poor ~ arm + age, binomial, d), d$centre, TRUE)",
  },
  "random sites, linear": {
    ...{ method: "regression", formula: "score ~ arm + age + (1 | site)" },
    r: "coef(summary(lme4::lmer(score ~ arm + age + (1 | centre), d)))[, 1:2]",
  },
  "random sites, logistic": {
    ...{ ...logistic, formula: "poor ~ arm + I((age - 65)/10) + (1 | site)" },
    r: "coef(summary(lme4::glmer(poor ~ arm + I((age - 65)/10) + (1 | centre), d, binomial)))[, 1:2]",
  },
  imputed: {
    ...{ ...logistic, formula: "ill ~ arm + age + marker", missing: "impute" },
    r: "imputed(ill ~ arm + age + marker, marker ~ arm + age, d)",
  },
  "strata and entry": {
    ...{ ...survival, covariates: ["age"], strata: "site", entry: "entry" },
    r: "own(coxph(Surv(entry, days, died) ~ arm + age + strata(centre), subset(d, entry < days)))",
  },
  "proportional hazards": {
    ...{ ...survival, covariates: ["age"], strata: "site" },
    r: `with(list(fit = coxph(Surv(days, died) ~ arm + age + strata(centre), d)), rbind(own(fit),
      named(cbind(cox.zph(fit, "rank")$table[1:2, 1], NA), paste("proportional hazards:", c("arm", "age")))))`,
  },
  periods: {
    ...{ ...survival, covariates: ["age"], splits: [150] },
    r: `named(own(coxph(Surv(tstart, days, died) ~ I(arm == "new" & part == 1) + I(arm == "new" & part == 2) + age,
      survSplit(Surv(days, died) ~ ., d, cut = 150, episode = "part"))), "armnew: 0 to 150", "armnew: after 150", "age")`,
  },
  "competing risks": {
    ...{ ...survival, competing: "other == 1" },
    r: `with(summary(survfit(Surv(days, factor(died + 2 * other)) ~ arm, d), times = 300), rbind(
      named(cbind(pstate[, 2], std.err[, 2]), paste0("cumulative incidence@", c("usual", "new"), "@300")),
      own(coxph(Surv(days, died) ~ arm, d))))`,
  },
  "weighted hazards": {
    ...{ ...survival, weights: { column: "weight", max: 3 } },
    r: "own(coxph(Surv(days, died) ~ arm, d, weights = weight, robust = TRUE))",
  },
};

export const keyOf = ({ term, group, subgroup, time }) =>
  [term, subgroup, group, time].filter((part) => part !== undefined).join("@");
