/** The model of the phenotype without any variant, which every score is measured against. */
import type { Selection } from "../../data/selection.js";
import type { Federation, NoisySum } from "../../estimation/federation.js";
import { total } from "../../estimation/histograms.js";
import { clampedMoments } from "../../numerics/clamped-normal.js";
import type { Matrix } from "../../numerics/linear.js";
import type { Budget } from "../../privacy/budget.js";
import type { NoiseTerm } from "../../privacy/law.js";
import { peopleCount } from "../../statistics/count.js";
import { residualSums, type NullModel } from "../../statistics/genotypes/residuals.js";
import { divisorOf, type ScoresFields } from "../../statistics/genotypes/scores.js";
import { clamp } from "../../statistics/totals.js";
import type { Setting } from "./design.js";
import { groupsOf } from "./noisy-counts.js";

export interface Fitted {
  model: Omit<NullModel, "bound">;
  people: number;
  /** Of a numeric phenotype's residuals. */
  stdDev: number;
  /** The most that noise in the covariates' coefficients can multiply a score's variance by. */
  inflation: number;
  /** With covariates: takes a design row to uncorrelated columns, each with a mean square of 1. */
  whitening?: Matrix | undefined;
}

export const INTERCEPT = { design: [{ values: [], levels: [] }], coefficients: [0] };

/** Without covariates, a yes-or-no phenotype's model is each stratum's share of cases. */
export async function fitShares(
  federation: Federation,
  setting: Setting,
  selection: Selection,
  budget: Budget,
): Promise<Fitted> {
  const { totals, noise } = await federation.sum(
    peopleCount({ selection: groupsOf(setting) }),
    budget,
  );
  const counts = [...totals.people.subarray(0, -1)];
  // A count that noise has lowered would understate the variance, so each is taken on the high side.
  const high = counts.map((count) => Math.max(0, count) + noise.people.stdDev);
  const offsets = high.flatMap((cases, at) => (at % 2 ? Math.log(cases / high[at - 1]!) : []));
  return {
    model: { selection, family: "binomial", ...INTERCEPT, sites: setting.sites, offsets },
    people: Math.max(0, total(counts)),
    stdDev: 1,
    inflation: 1,
  };
}

/** In standard deviations. A normal trait needs none of the wide ones. */
const CLAMPS = { near: [1.5, 2, 2.5, 3, 4], wide: [4, 6, 9, 14, 25, 100] };
/** Below this noise, a yes-or-no residual is left whole, and a numeric one's tails are looked at. */
const SLIGHT_NOISE = { binomial: 0.015, gaussian: 1e-4 };
/** Rare variants have so much less variance than a typical one, and bear more of the noise. */
const RARE = 5;

const cheapest = (limits: number[], costs: number[]): number =>
  limits[costs.indexOf(Math.min(...costs))]!;

/**
 * A tight bound needs less noise, and a loose one gives the usual test. `noise` is a score's noise
 * variance over the sampling variance that it would have if all residuals were ±1.
 */
export async function chooseBound(
  federation: Federation,
  { model, stdDev }: Fitted,
  noise: number,
  budget: Budget,
): Promise<{ bound: number; rest: Budget }> {
  const isSlight = noise < SLIGHT_NOISE[model.family];
  if (model.family === "binomial") return { bound: isSlight ? 1 : 0.5, rest: budget };
  if (!isSlight) {
    const costs = CLAMPS.near.map((limit) => {
      const { variance, inside } = clampedMoments({ mean: 0, sd: 1 / limit });
      return (variance + noise) * (limit / inside) ** 2;
    });
    return { bound: stdDev * cheapest(CLAMPS.near, costs), rest: budget };
  }
  const [rest, ...looks] = budget.split([CLAMPS.wide.length, ...CLAMPS.wide.map(() => 1)]);
  const sums = await federation.sumAll(
    CLAMPS.wide.map((limit, at) => ({
      statistic: residualSums({ ...model, bound: limit * stdDev }),
      budget: looks[at]!,
    })),
  );
  // The mean square that a clamp cuts off follows from the shares beyond it and beyond the wider ones.
  const beyond = sums.map(({ totals, noise }) => {
    const people = total([...totals.people]);
    const doubt =
      2 * Math.sqrt(noise.slope.variance + totals.people.length * noise.people.variance);
    const count = people - totals.slope[0]!;
    return count > doubt ? count / people : 0;
  });
  const costs = CLAMPS.wide.map((limit, at) => {
    const edges = CLAMPS.wide.slice(at).map((edge) => (edge - limit) ** 2);
    const cut = total(
      edges
        .slice(1)
        .map((square, k) => ((square - edges[k]!) * (beyond[at + k]! + beyond[at + k + 1]!)) / 2),
    );
    return cut + RARE * noise * limit ** 2;
  });
  return { bound: stdDev * cheapest(CLAMPS.wide, costs), rest: rest! };
}

export interface Centred extends Pick<ScoresFields, "model" | "strata"> {
  inflation: number;
  /** What strata's residuals still add up to, as a score meets it: noise, and a known variance. */
  imbalance: NoiseTerm[];
  leftover: number;
  /** Takes a released spread to the score's null variance. */
  varianceUnit: number;
  /** Takes a score over its variance to the effect of one copy. */
  effectUnit: number;
  /** The residuals' third moment over their variance. */
  skew: number;
  /** The residuals' summed null variance. */
  variance: number;
  caseShare: number | undefined;
  /** Whether a numeric phenotype's residuals are both skewed and cut by their bound. */
  isTailCut: boolean;
}

/** Sites' mean copies are taken to lie within this of the pooled mean, in root mean square. */
const SITES_APART = 0.5;
/** Before its release, a stratum's mean residual is expected to be about this large. */
const USUAL_SHIFT = 0.1;

/**
 * Releases each stratum's residuals' sum, so that their mean can be taken off. Then a variant that
 * differs between sites gains no score, however roughly the model was fitted, and all sites' scores
 * can travel in one cell.
 */
export async function centre(
  federation: Federation,
  fitted: Fitted,
  bound: number,
  budget: Budget,
): Promise<Centred> {
  const model = { ...fitted.model, bound };
  const sums = await federation.sum(residualSums(model), budget);
  const { totals, noise } = sums;
  const isBinary = model.family === "binomial";
  const sizes = [...totals.people].map((people) => Math.max(1, people));
  const shifts = sizes.map((size, at) =>
    clamp(
      (totals.values[at]! * size) / (size ** 2 + noise.values.variance / USUAL_SHIFT ** 2),
      -1,
      1,
    ),
  );
  const variances = sizes.map((size, at) => {
    const squares = Math.max(0, totals.squares[at]!) + noise.squares.stdDev;
    return isBinary ? 1 : clamp(squares / size - shifts[at]! ** 2, 1e-9, 1);
  });
  const largest = Math.max(...variances);
  const strata = shifts.map((shift, at) => ({ shift, scale: variances[at]! / largest }));
  const divisor = divisorOf(strata);
  const variance = isBinary
    ? Math.max(totals.variance[0]!, noise.variance.stdDev)
    : total(sizes.map((size, at) => size * variances[at]!));
  const slope = Math.max(totals.slope[0]!, noise.slope.stdDev) / (isBinary ? 1 : bound);
  // Each test takes the residuals' grand total off by itself, so one stratum leaves nothing over.
  const apart = sizes.length > 1 ? SITES_APART / divisor : 0;
  const skew = clamp(totals.skew[0]! / variance, -1, 1);
  return {
    model,
    strata,
    inflation: fitted.inflation,
    imbalance: [{ law: noise.values, weight: apart * Math.sqrt(sizes.length) }],
    leftover: total(
      sizes.map(
        (size, at) =>
          apart ** 2 *
          ((totals.values[at]! - size * shifts[at]!) ** 2 +
            shifts[at]! ** 2 * noise.people.variance),
      ),
    ),
    varianceUnit: largest / divisor ** 2,
    effectUnit: variance / slope / divisor,
    skew: skew / divisor,
    variance: variance / divisor ** 2,
    caseShare: isBinary ? caseShareOf(totals.slope[0]! ** 2 / variance / total(sizes)) : undefined,
    isTailCut: !isBinary && isTailCut(sums, variance),
  };
}

/** Residuals this skewed, with this share of them clamped, lose a notable part of an effect on their scale. */
const CUT_TAIL = { skewness: 0.5, share: 0.002 };

function isTailCut(
  { totals, noise }: NoisySum<"people" | "skew" | "slope">,
  variance: number,
): boolean {
  const people = Math.max(1, total([...totals.people]));
  const third = Math.abs(totals.skew[0]!) - 2 * noise.skew.stdDev;
  const clamped = people - totals.slope[0]! + 2 * noise.slope.stdDev;
  return (
    third / variance > CUT_TAIL.skewness * Math.sqrt(variance / people) &&
    clamped > CUT_TAIL.share * people
  );
}

/** The rarer phenotype's share in a cohort with no covariates and as much information a person. */
const caseShareOf = (information: number): number =>
  (1 - Math.sqrt(1 - 4 * clamp(information, 0, 0.25))) / 2;
