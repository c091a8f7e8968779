import { inversePositive, mapSpectrum, Matrix, sandwich, times } from "../../numerics/linear.js";
import type { Budget } from "../../privacy/budget.js";
import { clamp } from "../../statistics/totals.js";
import type { Federation } from "../federation.js";
import { total } from "../histograms.js";
import { boundResiduals, requestFor } from "./bounds.js";
import { rewhiten, strides } from "./geometry.js";
import { readScores, type Scores } from "./release.js";
import type { ScoreModel, State } from "./state.js";

/** The most that all steps take of the budget, and the least and most that one does. */
const SHARES = { steps: 0.42, least: 0.02, most: 0.14 };
/** On the scale of the link: the longest step, and one so short that the next can be the last. */
const STEP = { longest: 2, short: 0.1 };
/** How far a start is expected to be from the solution, and information from the identity. */
const EXPECTED = { distance: 0.4, information: 0.5 };

/**
 * Newton steps towards the solution, each of which also renews the whitening and the bounds. They
 * decide only where the last round is taken, so nothing here bears on an interval's validity but
 * through the length of the last step, which is released.
 */
export async function tune(
  federation: Federation,
  model: ScoreModel,
  start: State[],
  budget: Budget,
): Promise<{ states: State[]; rest: Budget; steps: number }> {
  const [least, most] = model.residualRange;
  const spread = least < most ? "residuals" : "none";
  const fraction = stepFraction(federation, model, start, budget);
  const share = budget.share(fraction);
  let [states, rest, steps] = [start, budget, 0];
  for (
    let isSettled = false;
    !isSettled && (steps + 1) * fraction <= SHARES.steps + 1e-9;
    steps++
  ) {
    const request = requestFor(federation, model, states, spread, share);
    const released = readScores(await federation.sum(model.statistic(request), share), request);
    const moves = states.map((state, group) => {
      const reach = Math.sqrt(request.points[group]!.information / model.headroom);
      return advance(model, state, released[group]!, reach);
    });
    states = moves.map((move) => move.state);
    isSettled = moves.every((move) => move.isSettled);
    rest = rest.minus(share);
  }
  return { states, rest, steps };
}

/** Few large steps where noise matters, and many small ones where it does not. */
function stepFraction(
  federation: Federation,
  model: ScoreModel,
  states: State[],
  budget: Budget,
): number {
  const whole = model.statistic(requestFor(federation, model, states, "none", budget));
  const noise =
    model.design.length * model.headroom * federation.noiseFor(whole, budget).information.stdDev;
  const people = total(states.map((state) => state.people)) / states.length;
  return clamp(1.5 / Math.sqrt(people / noise), SHARES.least, SHARES.most);
}

function advance(
  model: ScoreModel,
  state: State,
  scores: Scores,
  reach: number,
): { state: State; isSettled: boolean } {
  const weight = Math.max(scores.weight.value, 2 * scores.weight.noise.stdDev, 1);
  const information = believedInformation(scores, weight);
  const noise = scores.score.noise.stdDev / weight;
  const { gain, remaining } = filter(model, state, information, noise);
  const lengths = strides(model, state);
  const step = times(gain, scores.score.value).map((sum, at) => {
    const longest = model.isLinear ? Infinity : STEP.longest / lengths[at]!;
    return clamp(sum / weight, -longest, longest);
  });
  const change = times(state.whitening.transpose(), step);
  const next: State = {
    ...state,
    people: Math.max(1, scores.people),
    coefficients: state.coefficients.map((value, at) => value + change[at]!),
    doubt: step.map((size, at) => (remaining[at]! + (size / 2) ** 2) * state.stride ** 2),
    ...rewhiten(model, state, information, reach),
    ...boundResiduals(model, state, scores),
  };
  const short = STEP.short * (model.isLinear ? Math.sqrt(next.dispersion) : 1);
  const isShort = step.every(
    (size, at) => Math.abs(size) < Math.max(short / lengths[at]!, 2 * noise * gain.get(at, at)),
  );
  return { state: next, isSettled: isShort && hasSameShape(state, next) };
}

/** Kalman's gain, which weighs this round's noise against what is still unknown, and what then is. */
function filter(
  { design, linkUnit }: ScoreModel,
  { doubt = design.map(() => (EXPECTED.distance * linkUnit) ** 2), stride }: State,
  information: Matrix,
  noise: number,
): { gain: Matrix; remaining: number[] } {
  const prior = Matrix.diag(doubt).div(stride ** 2);
  const size = design.length;
  const expected = sandwich(information, prior).add(Matrix.eye(size, size, noise ** 2));
  const gain = prior
    .mmul(information)
    .mmul(inversePositive(expected, 0) ?? Matrix.zeros(size, size));
  const learnt = gain.mmul(information).mmul(prior);
  return {
    gain,
    remaining: Matrix.sub(prior, learnt)
      .diag()
      .map((left) => Math.max(0, left)),
  };
}

/** A person's information, drawn towards the identity and floored as far as noise calls for. */
function believedInformation({ information }: Scores, weight: number): Matrix {
  const size = information.value.rows;
  const error = (information.noise.stdDev * Math.sqrt(size)) / weight;
  const belief = 1 / (1 + (error / EXPECTED.information) ** 2);
  const floor = clamp(0.7 * error, 1e-3, 0.7);
  return mapSpectrum(Matrix.div(information.value, weight), (value) =>
    Math.max(floor, 1 + belief * (value - 1)),
  );
}

function hasSameShape(before: State, after: State): boolean {
  const isNear = (a: number, b: number, factor: number): boolean =>
    a < factor * b && b < factor * a;
  const scales = before.whitening.diag();
  return (
    isNear(before.residual.steps, after.residual.steps, 3) &&
    after.whitening.diag().every((scale, at) => isNear(scale, scales[at]!, 1.6))
  );
}
