import type { Factor } from "../../data/selection.js";
import { axis, delta, type Joint } from "../../estimation/joint.js";
import { clusteredBySite } from "../../estimation/models/clusters.js";
import type { Fits, Fitted } from "../../estimation/models/fitted.js";
import { reportFits } from "../../estimation/models/report.js";
import type { Rows } from "../../estimation/models/rows.js";
import { poolSites, type Pooled } from "../../estimation/random-effects.js";
import type { Solution } from "../../estimation/solve/solution.js";
import type { Findings } from "../../results/result.js";
import type { RegressionDetails } from "./details.js";
import type { Family } from "./fields.js";
import type { Plan } from "./plan.js";

const LINKS: Partial<Record<Family, string>> = {
  gaussian: "identity",
  binomial: "logit",
  ordinal: "logit",
};
/** With fewer clusters than this, errors clustered by site are known to run small. */
const FEW_SITES = 10;

/** `present` lists the sites whose people are in the fit, by their place among those invited. */
export function reportRegression(
  plan: Plan,
  fits: Fits,
  present: number[],
  level: number,
): Findings<RegressionDetails> {
  const { family, by, contrasts, tests, firstSite, clusters } = plan;
  const main = fits.models[0]!;
  const pools = new Map<Solution, Pooled>();
  const view = (fitted: Fitted, solution: Solution): Joint => {
    if (clusters) return clusteredBySite(fitted, solution, present);
    if (firstSite === undefined) return solution;
    const intercept = fitted.shape.design;
    const differences = [...fitted.fitting.design.keys()]
      .slice(firstSite)
      .map((at) => intercept + at);
    pools.set(
      solution,
      poolSites(solution, { intercept, differences, isRestricted: family === "gaussian", level }),
    );
    return pools.get(solution)!.joint;
  };
  const more = (rows: Rows, joint: Joint, solution: Solution): void => {
    const { size, design } = main.shape;
    if (family === "ordinal") addThresholds(rows, joint, plan.formula.factors[0]!, design);
    if (family === "negative-binomial") {
      const place = design + main.fitting.design.length;
      rows.add({ term: "log(theta)" }, joint.measure(axis(size, place)), true);
    }
    if (plan.standardise) addStandardised(rows, joint, plan);
    const pooled = pools.get(solution);
    if (pooled && !joint.measure(axis(size, design)).flaw)
      rows.estimates.push({ term: "tau2", ...pooled.tau2 });
  };
  const isLog = family !== "gaussian";
  const report = reportFits(fits, {
    level,
    isLog,
    by,
    contrasts,
    tests,
    shown: firstSite,
    view,
    more,
  });
  const { used, dropped } = main.people;
  const few =
    clusters && present.length < FEW_SITES
      ? [
          `Errors are clustered by ${present.length} sites. With so few, intervals can be too narrow, most of all if the sites differ much in size.`,
        ]
      : [];
  const tau2 = by ? undefined : pools.get(main.groups[0]!)?.tau2.estimate;
  return {
    estimates: report.estimates,
    people: { used, dropped },
    warnings: [...report.warnings, ...few],
    details: {
      ...{
        family,
        link: LINKS[family] ?? "log",
        variance: `${varianceName(plan)}, with the noise`,
      },
      ...report.details,
      ...(tau2 !== undefined && { tau2 }),
    },
  };
}

function varianceName({ variance, rows, clusters }: Plan): string {
  if (clusters) return "sandwich clustered by site (CR1)";
  if (variance === "model") return "model-based";
  return rows > 1 ? "sandwich clustered by person (CR0)" : "sandwich (HC0)";
}

/** They lie just before the design's parameters. */
function addThresholds(rows: Rows, joint: Joint, { levels }: Factor, end: number): void {
  levels.slice(1).forEach((upper, at) => {
    const place = end - (levels.length - 1) + at;
    rows.add(
      { term: `${levels[at]}|${upper}` },
      joint.measure(axis(joint.estimates.length, place)),
    );
  });
}

/** The last parameters are the first level's mean, and each other level's difference from it. */
function addStandardised(rows: Rows, joint: Joint, { standardise, formula, family }: Plan): void {
  const limits = [
    family === "gaussian" ? -Infinity : 0,
    family === "binomial" ? 1 : Infinity,
  ] as const;
  const { factor, levels: count } = standardise!;
  const [name, { levels }] = [formula.factorNames[factor]!, formula.factors[factor]!];
  const size = joint.estimates.length;
  const first = size - count;
  const meanOf = (level: number): number[] =>
    joint.estimates.map((_, at) => Number(at === first || at === first + level));
  const reference = joint.estimates[first]!;
  levels.slice(1).forEach((label, at) => {
    const gap = joint.estimates[first + at + 1]!;
    rows.add({ term: `difference: ${name}${label}` }, joint.measure(axis(size, first + at + 1)));
    const gradient = meanOf(at + 1).map(
      (part, place) => part / (reference + gap) - Number(place === first) / reference,
    );
    const isDefined = reference > 0 && reference + gap > 0;
    if (isDefined)
      rows.addRatio(
        { term: `ratio: ${name}${label}` },
        delta(joint, Math.log1p(gap / reference), gradient),
      );
  });
  levels.forEach((label, at) =>
    rows.addLevel({ term: `mean: ${name}${label}` }, joint.measure(meanOf(at)), limits),
  );
}
