import type { Budget } from "../../privacy/budget.js";
import { peopleCount } from "../../statistics/count.js";
import { equationFrom, type Shape } from "../../statistics/equations/equation.js";
import type { Engine } from "../engine.js";
import type { Federation } from "../federation.js";
import { total } from "../histograms.js";
import { solve, type Solved } from "../solve/index.js";
import type { Model } from "../solve/model.js";
import { assemble, type OutcomeOf } from "./assemble.js";
import { selectionOf, type Fitting, type ModelPlan } from "./plan.js";
import { survey, type Survey } from "./survey.js";

export interface Fitted extends Solved {
  fitting: Fitting;
  model: Model;
  shape: Shape;
}

export interface Fits {
  plan: ModelPlan;
  found: Survey;
  /** The main model, then those of the subgroups. */
  models: Fitted[];
}

/** Where a model could not be set up: why not, and how many people it would have had. */
export interface Unfitted {
  failure: string;
  people: { used: number; dropped: number };
}

export interface Runner {
  federation: Federation;
  engine: Engine;
}

/** Surveys a plan's variables, and fits its models with the rest of the study's. */
export async function fitModels(
  runner: Runner,
  plan: ModelPlan,
  outcomeOf: OutcomeOf,
  budget: Budget,
): Promise<Fits | Unfitted> {
  const found = await survey(runner, plan, budget);
  if ("failure" in found) {
    const selection = selectionOf(plan, plan.fittings[0]!.variables);
    const { totals } = await runner.federation.sum(
      peopleCount({ selection }),
      found.rest.share(0.1),
    );
    const people = { used: total(totals.people.subarray(0, -1)), dropped: totals.people.at(-1)! };
    return { failure: found.failure, people };
  }
  const models = plan.fittings.map((fitting) => assemble(plan, fitting, found, outcomeOf));
  const solved = await solve(runner.engine, models, found.rest);
  return {
    ...{ plan, found },
    models: models.map((model, at) => ({
      ...{ ...solved[at]!, model, fitting: plan.fittings[at]! },
      shape: equationFrom(model.equation),
    })),
  };
}
