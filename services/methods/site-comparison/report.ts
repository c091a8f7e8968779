// Indirect standardisation. Funnel limits and τ² follow Spiegelhalter, "Funnel plots for comparing
// institutional performance" (2005), with the noise added to each variance.
import { total } from "../../estimation/histograms.js";
import { axis, type Reading } from "../../estimation/joint.js";
import { errorLaw } from "../../estimation/measured.js";
import type { Fitted } from "../../estimation/models/fitted.js";
import { inverseLower, sandwich } from "../../numerics/linear.js";
import { solveIncreasing } from "../../numerics/roots.js";
import type { NoiseLaw } from "../../privacy/law.js";
import type { Estimate, Findings } from "../../results/result.js";
import { clamp } from "../../statistics/totals.js";
import type { Plan } from "../regression/plan.js";
import type { FunnelLimit, SiteComparisonDetails } from "./details.js";
import type { SiteTotals } from "./release.js";

export const TERM = "observed/expected";
/** A site is withheld if it expects fewer outcomes than this many deviations of their noise. */
const FEWEST_EXPECTED = 2.4;
/** Below this many expected outcomes, a normal law is a rough guide. */
const FEW_OUTCOMES = 5;
/**
 * Noise in the slopes moves a site's expected total as far as its case mix differs from the rest.
 * That distance is not released; this many standard deviations of the covariates are allowed for.
 */
const CASE_MIX = 1;
const FUNNEL_POINTS = 40;

interface Site {
  /** Observed less expected. */
  excess: number;
  expected: number;
  /** The model's variance of the observed total. */
  variance: number;
  /** The mean probability of the outcome; 0 for a count. */
  risk: number;
}

/** The sites' totals at the fitted model, and the law of their errors. */
class Comparison {
  readonly sites: Site[];
  readonly dispersion: number;
  /** Standard deviations of the noise in a site's totals. */
  readonly noise: { excess: number; expected: number };
  private readonly whole: Site;
  /** The variance of the noise in a slope, for a covariate whose standard deviation is 1. */
  private readonly slopeNoise: number;

  private readonly law: NoiseLaw;

  constructor(
    { groups, shape: { size } }: Fitted,
    { family, variance }: Plan,
    { totals, noise, law }: SiteTotals,
    places: number[],
  ) {
    const solution = groups[0]!;
    const isCount = family === "poisson";
    const [people, excess, expected, variances] = [
      totals.people,
      totals.excess,
      totals.expected,
      totals.variance,
    ].map((all) => places.map((at) => all[at]!)) as [number[], number[], number[], number[]];
    this.noise = noise;
    this.law = law;
    const ratio = isCount ? 1 : clamp(total(variances) / total(expected), 0.01, 1);
    // With several rows a person, Σμ/people overstates the mean risk, and Σμ²/Σμ does by less.
    const riskOf = (mean: number, own: number, count: number): number =>
      isCount ? 0 : clamp(Math.min(mean / Math.max(1, count), 1 - own / mean), 0, 0.99);
    const own = expected.map((mean, at) => {
      const slack = 2 * noise.variance;
      return Math.max(1e-9, clamp(ratio * mean, variances[at]! - slack, variances[at]! + slack));
    });
    // At the fitted intercept the excesses add up to 0. Moving to it changes each by its variance.
    const step = total(excess) / total(own);
    this.sites = own.map((part, at) => ({
      excess: excess[at]! - step * part,
      expected: expected[at]! + step * part,
      variance: part,
      risk: riskOf(expected[at]!, part, people[at]!),
    }));
    const all = total(expected) + total(excess);
    const risk = riskOf(all, total(own), total(people));
    this.whole = { excess: 0, expected: all, variance: total(own), risk };
    const { estimate, noise: error } = solution.dispersion;
    this.dispersion = variance === "model" ? 1 : estimate + error;
    const whitened = sandwich(inverseLower(solution.whitening).transpose(), solution.noise);
    this.slopeNoise =
      size > 1 ? solution.information.mmul(whitened).trace() / size / total(own) : 0;
  }

  /** The error of O − ratio × E, if that ratio is the site's true one. */
  errorAt({ expected, variance, risk }: Site, ratio: number): ReturnType<typeof errorLaw> {
    const share = Math.min(1, variance / this.whole.variance);
    const own = (variance * ratio * Math.max(0, 1 - ratio * risk)) / (1 - risk);
    // The expected total is fitted to all sites' outcomes, and takes `pull` of the error in their sum.
    const pull = Math.min(1, share * ratio);
    const sampling = (1 - pull) ** 2 * own + pull ** 2 * (this.whole.variance - variance);
    const ofSlopes = (CASE_MIX * ratio * variance * (1 - share)) ** 2 * this.slopeNoise;
    const noise = Math.hypot(
      this.noise.excess * Math.sqrt((1 - pull) ** 2 + pull ** 2 * (this.sites.length - 1)),
      this.noise.expected * (ratio - 1),
    );
    const { law } = this;
    return errorLaw({
      estimate: expected,
      samplingVariance: Math.max(0, this.dispersion * sampling + ofSlopes),
      noise: [{ law, weight: noise / law.stdDev }],
      varianceOfVariance: 0,
    });
  }

  /** The interval holds the ratios that a score test would not reject. */
  row(site: Site, level: number): Omit<Estimate, "term"> & { estimate: number } {
    const { excess, expected, risk } = site;
    const observed = expected + excess;
    const atOne = this.errorAt(site, 1);
    const radius = atOne.radius(level) / atOne.stdDev;
    const score = (ratio: number): number =>
      (ratio * expected - observed) / this.errorAt(site, ratio).stdDev;
    const estimate = Math.max(0, observed / expected);
    const most = Math.max(estimate, risk > 0 ? 1 / risk : 0, 100 * (1 + estimate));
    return {
      estimate,
      stdError: this.errorAt(site, estimate).stdDev / expected,
      low: solveIncreasing(score, -radius, 0, estimate),
      // Noise can take the observed total far below 0, where the test alone would leave no ratio.
      high: solveIncreasing(score, radius + Math.max(0, score(estimate)), estimate, most),
      pValue: Math.min(1, 2 * atOne.survival(Math.abs(excess))),
      observed: Math.max(0, Math.round(observed)),
      expected,
    };
  }

  /** The variance of a site's ratio about its true one, if that is 1. */
  varianceOf({ variance, expected }: Site): number {
    return (this.dispersion * variance + this.noise.excess ** 2) / expected ** 2;
  }

  funnel(sizes: number[]): FunnelLimit[] {
    const { whole } = this;
    const from = 0.8 * Math.min(...sizes);
    const to = Math.min(1.1 * Math.max(...sizes), Math.max(whole.expected, ...sizes));
    return Array.from({ length: FUNNEL_POINTS }, (_, at) => {
      const expected = from * (to / from) ** (at / (FUNNEL_POINTS - 1));
      const variance = (whole.variance * expected) / whole.expected;
      const error = this.errorAt({ ...whole, expected, variance }, 1);
      const [inner, outer] = [error.radius(0.95) / expected, error.radius(0.998) / expected];
      const [low95, low998] = [Math.max(0, 1 - inner), Math.max(0, 1 - outer)];
      return { expected, low95, high95: 1 + inner, low998, high998: 1 + outer };
    });
  }
}

/** DerSimonian and Laird's moment estimate of the variance between true values. */
function varianceBetween(values: number[], variances: number[]): number {
  if (values.length < 2) return 0;
  const weights = variances.map((variance) => 1 / variance);
  const weighted = (of: (at: number) => number): number =>
    total(weights.map((weight, at) => weight * of(at)));
  const mean = weighted((at) => values[at]!) / total(weights);
  const excess = weighted((at) => (values[at]! - mean) ** 2) - (values.length - 1);
  return Math.max(0, excess / (total(weights) - weighted((at) => weights[at]!) / total(weights)));
}

const readingsOf = ({ groups, shape: { size } }: Fitted): Reading[] =>
  Array.from({ length: size }, (_, at) => groups[0]!.measure(axis(size, at)));

/** Whether the model converged, and some of it stands out of the noise. */
export function isUsable(fitted: Fitted): boolean {
  const flaws = readingsOf(fitted).map(({ flaw }) => flaw);
  return !flaws.includes("no convergence") && flaws.includes(undefined);
}

/** `present` gives the sites whose people are in the fit, with their places among those invited. */
export function reportSites(
  plan: Plan,
  fitted: Fitted,
  released: SiteTotals,
  present: { name: string; place: number }[],
  level: number,
): Findings<SiteComparisonDetails> {
  const { family } = plan;
  const places = present.map(({ place }) => place);
  const comparison = new Comparison(fitted, plan, released, places);
  const { sites, dispersion } = comparison;
  const readings = readingsOf(fitted);
  const least = Math.max(0.5, FEWEST_EXPECTED * comparison.noise.expected);
  const shown = sites.filter(({ expected }) => expected > least);
  const tau2 = varianceBetween(
    shown.map(({ excess, expected }) => excess / expected),
    shown.map((site) => comparison.varianceOf(site)),
  );
  const estimates = sites.map((site, at): Estimate => {
    const label = { term: TERM, group: present[at]!.name };
    if (!shown.includes(site)) return label;
    const row = comparison.row(site, level);
    const kept = tau2 / (tau2 + comparison.varianceOf(site));
    return { ...label, ...row, shrunken: 1 + kept * (row.estimate - 1) };
  });
  const named = (test: (site: Site) => boolean): string =>
    present.flatMap(({ name }, at) => (test(sites[at]!) ? [name] : [])).join(", ");
  const lost = named((site) => !shown.includes(site));
  const few = named((site) => shown.includes(site) && site.expected < FEW_OUTCOMES * dispersion);
  const unsure = plan.formula.names.filter((_, at) => readings[at]!.flaw);
  const warnings = [
    lost &&
      `No ratio is given for ${lost}: too few outcomes are expected to stand out from the noise.`,
    few && `So few outcomes are expected at ${few} that the interval is only a rough guide.`,
    unsure.length > 0 &&
      `The model could not estimate ${unsure.join(", ")}, so a site with many such people may be misjudged.`,
    released.isClamped &&
      "The outcome has a long tail, which was clamped. A site with many extreme people looks more usual than it is.",
  ];
  return {
    estimates,
    people: released.people,
    warnings: warnings.filter((text): text is string => Boolean(text)),
    details: {
      family,
      ...(shown.length > 0 && {
        ...{ dispersion, tau2 },
        funnel: comparison.funnel(shown.map(({ expected }) => expected)),
      }),
    },
  };
}
