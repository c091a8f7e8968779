import { families, type FamilyName } from "../../numerics/families.js";
import type { Budget } from "../../privacy/budget.js";
import { clamp } from "../../statistics/totals.js";
import type { Federation } from "../../estimation/federation.js";
import { boundResiduals, requestFor } from "../../estimation/newton/bounds.js";
import { startingPoint } from "../../estimation/newton/geometry.js";
import { readScores, type Scores } from "../../estimation/newton/release.js";
import type { ScoreModel, State } from "../../estimation/newton/state.js";

/** People a little above the typical one are weighted down, which costs less than their noise. */
const SCORE_ROOM = 0.85;
const FIRST_RESIDUAL = { gaussian: 6, binomial: Infinity, poisson: 4, gamma: 6 };

export interface Beginning {
  family: FamilyName;
  /** The same model with an intercept alone. */
  interceptOnly: ScoreModel;
  groups: number;
  /** A guess at the rows that a person has. */
  rows: number;
  /** The typical offset, and the one that weights plan for. */
  offset: { typical: number; planned: number };
}

/** Fits the intercept alone in one cheap round, which also counts people and sizes residuals. */
export async function begin(
  federation: Federation,
  model: ScoreModel,
  beginning: Beginning,
  budget: Budget,
): Promise<State[]> {
  const { family: name, interceptOnly, groups, rows, offset } = beginning;
  const family = families[name];
  const stateAt = (of: ScoreModel, mean: number, rowsEach: number) => {
    const predictor = family.predictor(mean) - offset.typical;
    const planned = family.mean(predictor + offset.planned);
    return {
      ...startingPoint(of, predictor, 1 / Math.sqrt(rowsEach * family.weight(mean))),
      scoreRatio: (SCORE_ROOM * family.residualUnit(planned)) / Math.sqrt(family.weight(planned)),
    };
  };
  const guess = guessedMean(name, model);
  const residual = clamp(FIRST_RESIDUAL[name] * model.linkUnit, ...model.residualRange);
  const first: State = {
    ...stateAt(interceptOnly, guess, rows),
    people: 1,
    residual: { steps: residual, last: residual },
    dispersion: model.linkUnit ** 2,
  };
  const [least, most] = model.residualRange;
  const states = Array.from({ length: groups }, () => first);
  const spread = least < most ? "residuals" : "none";
  const request = requestFor(federation, interceptOnly, states, spread, budget);
  const sum = await federation.sum(interceptOnly.statistic(request), budget);
  return readScores(sum, request).map((scores) => {
    const seen = scores.information.value.get(0, 0) / Math.max(1, scores.weight.value);
    const isSeen = scores.weight.value > 10 * scores.weight.noise.stdDev;
    const rowsEach = rows > 1 && isSeen ? Math.max(1, rows * seen) : rows;
    return {
      ...stateAt(model, observedMean(name, guess, first.stride, scores), rowsEach),
      ...boundResiduals(model, first, scores),
      people: Math.max(1, scores.people),
    };
  });
}

function guessedMean(name: FamilyName, { scales }: ScoreModel): number {
  const { centre, spread } = scales[0]!;
  if (name === "binomial") return 0.5;
  return name === "gaussian" ? centre : Math.max(centre, spread / 4);
}

/** The score is linear in the mean. A mean is kept as far from its limits as noise could move it. */
function observedMean(name: FamilyName, guess: number, stride: number, scores: Scores): number {
  const { score, information } = scores;
  const slope = name === "gamma" ? guess : families[name].weight(guess);
  const total = Math.max(information.value.get(0, 0), 3 * information.noise.stdDev, 1);
  const mean = guess + (slope * stride * score.value[0]!) / total;
  if (name === "gaussian") return mean;
  const margin = Math.min(guess, (slope * stride * Math.max(1, score.noise.stdDev)) / total);
  return clamp(mean, margin, name === "binomial" ? 1 - margin : Infinity);
}
