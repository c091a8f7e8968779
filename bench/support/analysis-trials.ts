// The analyses of an epidemiological paper, each alone, on a made-up registry.
import {
  ANALYSES,
  confounded,
  registry,
  REGISTRY_LEVELS,
  REGISTRY_TRUTHS,
} from "../../test/support/registry-cohort.js";
import type { Trial } from "./resampling.js";

const trialOf =
  (name: string, analysis, more = {}) =>
  (): Trial => ({
    cohort: { rows: registry(60_000), levels: REGISTRY_LEVELS },
    ...{ analyses: [{ name, ...analysis }], people: 5000, siteColumn: "centre", ...more },
  });

/** These are held against the values that the registry was made with, and so need people who are new. */
const byDesign = (name: string, analysis, r = analysis.r) =>
  trialOf(name, { ...analysis, r }, { truths: REGISTRY_TRUTHS, fresh: registry });

const WHOLE = "transform(d, marker = trueMarker, smoker = factor(trueSmoker, 0:2, levels(smoker)))";
const formula = "ill ~ arm + age + marker + smoker";

export const analyses: Record<string, () => Trial> = {
  ...Object.fromEntries(
    Object.entries(ANALYSES).map(([name, analysis]) => [
      name,
      "propensity" in analysis
        ? byDesign(name, analysis, `${analysis.r}[2, , drop = FALSE]`)
        : trialOf(name, analysis),
    ]),
  ),
  // A finite cohort has chance effects, so tests of a true null need new people too.
  ...Object.fromEntries(
    ["joint tests", "subgroups", "proportional hazards"].map((name) => [
      `${name}, null`,
      trialOf(
        name,
        {
          ...ANALYSES[name],
          r: `with(list(rows = ${ANALYSES[name].r}), rows[is.na(rows[, 2]), , drop = FALSE])`,
        },
        { fresh: registry },
      ),
    ]),
  ),
  // With six sites R's own error is too unsteady to scale. The arm acts alike at all of them, so that
  // error is on average the one by person.
  "clustered by site": trialOf("clustered by site", {
    ...ANALYSES["clustered by site"],
    r: 'robust(glm(poor ~ arm + age, binomial, d))["armnew", , drop = FALSE]',
  }),
  // The width is over that of R's fit with nothing missing.
  imputed: byDesign(
    "imputed",
    { ...ANALYSES.imputed, formula },
    `own(glm(${formula}, binomial, ${WHOLE}))[-1, ]`,
  ),
  "imputed, standardised": trialOf("imputed, standardised", {
    ...{ ...ANALYSES.imputed, standardise: "arm" },
    r: `standardised(glm(${ANALYSES.imputed.formula}, binomial, ${WHOLE}), "arm", ${WHOLE})`,
  }),
  "imputed, with a propensity": () => ({
    ...{ cohort: { rows: confounded(60_000), levels: REGISTRY_LEVELS }, fresh: confounded },
    ...{ people: 5000, siteColumn: "centre", truths: REGISTRY_TRUTHS },
    analyses: [
      {
        ...{ name: "imputed, with a propensity", method: "regression", formula: "level ~ chosen" },
        ...{ propensity: "chosen ~ age + marker", missing: "impute" },
        r: `by_propensity(chosen ~ age + marker, level ~ chosen, gaussian, "ate", ${WHOLE})[2, , drop = FALSE]`,
      },
    ],
  }),
};
