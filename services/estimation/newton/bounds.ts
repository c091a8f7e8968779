import { normal } from "../../numerics/distributions.js";
import type { Budget } from "../../privacy/budget.js";
import type { NoiseLaw } from "../../privacy/law.js";
import { RESIDUAL_BINS, type ScoreBlock, type ScoreRequest } from "../../statistics/scores.js";
import { clamp } from "../../statistics/totals.js";
import type { Federation } from "../federation.js";
import { pointOf, type Scores } from "./release.js";
import type { ScoreModel, State } from "./state.js";

/** At the least, a person may hold this many times the average information. */
const LEAST_ROOM = 1.5;
/** At the most: beyond it, fixed point would round a typical person's terms too coarsely. */
const MOST_ROOM = 1000;
/** Bounds widen until noise is this part of the score's variance, or of a matrix's size. */
const NOISE_SHARE = { score: 0.02, information: 0.002, variance: 0.005 };
/** A tail is taken to be no heavier than a log-normal's with this σ. */
const HEAVIEST_TAIL = 1.5;

/** The next round's request, with bounds as wide as its noise allows. */
export function requestFor(
  federation: Federation,
  model: ScoreModel,
  states: State[],
  spread: ScoreRequest["spread"],
  budget: Budget,
): ScoreRequest {
  const draft = states.map((state) => pointOf(state, { score: 1, information: 1, residual: 1 }));
  const noise = federation.noiseFor(model.statistic({ points: draft, spread }), budget);
  const points = states.map((state) => {
    const residual = spread === model.variance ? state.residual.last : state.residual.steps;
    const ratio = residual * state.scoreRatio;
    const information = informationBound(model, state, ratio, noise, spread === "sandwich");
    const score = ratio * Math.sqrt(information);
    return pointOf(state, { score, information, residual });
  });
  return { points, spread };
}

function informationBound(
  { design, headroom }: ScoreModel,
  { people, dispersion }: State,
  ratio: number,
  noise: Record<ScoreBlock, NoiseLaw>,
  releasesSquares: boolean,
): number {
  const excess = ratio ** 2 / dispersion;
  const affordable = Math.min(
    (NOISE_SHARE.score * people) / (excess * noise.score.variance),
    (NOISE_SHARE.information * people) / noise.information.stdDev,
    releasesSquares ? (NOISE_SHARE.variance * people) / (excess * noise.spread.stdDev) : Infinity,
    // A leverage is at most 1, so nobody holds more information than all do together.
    2 * people * headroom,
    MOST_ROOM * design.length,
    MOST_ROOM ** 2 / excess,
  );
  return Math.max(LEAST_ROOM * design.length * headroom, affordable);
}

/**
 * A bound on residuals that so few people pass that clipping them costs less than the noise does.
 * Those few are hidden by the histogram's own noise, so the tail is carried on from the last bin
 * that shows, as a log-normal's would go on. Steps, which need not be unbiased, stop at that bin.
 */
export function boundResiduals(
  model: Pick<ScoreModel, "residualRange" | "hasDispersion">,
  state: Pick<State, "residual" | "dispersion">,
  { residuals, people }: Scores,
): Pick<State, "residual" | "dispersion"> {
  const unchanged = { residual: state.residual, dispersion: state.dispersion };
  if (!residuals) return unchanged;
  const { value: counts, noise } = residuals;
  const visible = Math.max(0.5, noise.radius(0.999));
  const top = counts.findLastIndex((count) => count > visible);
  if (top < 0) return unchanged;
  const lowEdge = (bin: number): number => state.residual.steps * 2 ** (bin - RESIDUAL_BINS.below);
  const beyond = Math.max(0, counts[top + 1] ?? 0) + noise.stdDev;
  const total = Math.max(people, 1.1 * (beyond + counts[top]!));
  const probit = (count: number): number => normal.upperQuantile(count / total);
  const slope = Math.LN2 / (probit(beyond) - probit(beyond + counts[top]!));
  const further = Math.min(slope, HEAVIEST_TAIL) * (probit(noise.stdDev / 4) - probit(beyond));
  const squares = counts.reduce(
    (sum, count, bin) => (count > visible ? sum + 2 * count * lowEdge(bin) ** 2 : sum),
    0,
  );
  return {
    residual: {
      steps: clamp(lowEdge(top + 1), ...model.residualRange),
      last: clamp(lowEdge(top + 1) * Math.exp(further), ...model.residualRange),
    },
    dispersion: model.hasDispersion ? squares / total : 1,
  };
}
