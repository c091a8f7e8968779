import type { Budget } from "../../privacy/budget.js";
import type { ScoreBlock } from "../../statistics/scores.js";
import type { Federation, NoisySum, Release } from "../federation.js";
import { requestFor } from "./bounds.js";
import { readScores } from "./release.js";
import { solve, type Fit } from "./solve.js";
import type { ScoreModel, State } from "./state.js";
import { tune } from "./tune.js";

/** The round that a fit is computed from. The caller makes it, with whatever else it needs. */
export interface LastRound extends Release<ScoreBlock> {
  fits(sum: NoisySum<ScoreBlock>): Fit[];
  /** How many Newton steps came before it. */
  steps: number;
}

/** Takes Newton steps from `start`, and leaves the rest of the budget to the last round. */
export async function approach(
  federation: Federation,
  model: ScoreModel,
  start: State[],
  budget: Budget,
): Promise<LastRound> {
  const { states, rest, steps } = await tune(federation, model, start, budget);
  const request = requestFor(federation, model, states, model.variance, rest);
  return {
    statistic: model.statistic(request),
    budget: rest,
    steps,
    fits: (sum) => readScores(sum, request).map((scores, at) => solve(model, states[at]!, scores)),
  };
}
