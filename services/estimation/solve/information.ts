// A model's information, as all rounds so far show it.
import { inverseLower, Matrix } from "../../numerics/linear.js";
import { Belief, type Level } from "./belief.js";
import { stagesOf, type Model } from "./model.js";

/**
 * Priors, as standard deviations, under the model's first whitening. `guess` is for every cell before
 * any round. The others are for correlations: between stages, between columns whose levels were not
 * counted, and in all between one column and the others. `bench/models` checks the coverage that they
 * give. A cell that the data contradict is believed as released.
 */
const PRIOR = { guess: 0.8, stacked: 0.7, unsure: 0.6, inAll: 0.65 };

export class Information {
  /** With the prior on correlations. It is a total over people, in the present whitening. */
  readonly belief: Belief;
  /** Its mean, made invertible. */
  readonly slope: Matrix;

  /** `change` takes the model's first whitening to the present one. */
  private constructor(
    private readonly model: Model,
    private readonly seen: Belief,
    private readonly change: Matrix,
  ) {
    this.belief = this.withPrior();
    this.slope = this.belief.floored(1, model.stages);
  }

  /** One person's, before any round. */
  static guessed(model: Model): Information {
    const stage = stagesOf(model);
    const variance = new Matrix(
      stage.map((row) =>
        stage.map((column) =>
          row >= column
            ? (PRIOR.guess ** 2 * model.stages[row]!.dispersion) / model.stages[column]!.dispersion
            : 0,
        ),
      ),
    );
    return new Information(
      model,
      new Belief(Matrix.eye(stage.length), variance),
      Matrix.eye(stage.length),
    );
  }

  /** With a round's news. A plain mean's information is its number of people, which is known far better. */
  with(news: Belief, people: Level, isFirst: boolean): Information {
    const { model, change } = this;
    return this.updated((seen) => {
      if (!model.isMean) return (isFirst ? seen.times(people.mean) : seen.doubted(news)).with(news);
      const counted = new Belief(new Matrix([[people.mean]]), new Matrix([[people.variance]]));
      return counted.transformed(change.mmul(model.whitening));
    });
  }

  updated(update: (seen: Belief) => Belief): Information {
    return new Information(this.model, update(this.seen), this.change);
  }

  rewhitened(change: Matrix): Information {
    return new Information(this.model, this.seen.transformed(change), change.mmul(this.change));
  }

  /**
   * A cell is a correlation times the roots of two on the diagonal. So a rare level shares little
   * information with any other column, and noise in their cell must not pass for it.
   */
  private withPrior(): Belief {
    const { seen, change, model } = this;
    const first = seen.transformed(inverseLower(change));
    const diagonal = first.mean
      .diag()
      .map((value, at) => Math.max(value, Math.sqrt(first.variance.get(at, at))));
    const stage = stagesOf(model);
    const variance = first.variance.clone();
    variance.apply((row, column) => {
      if (row === column || stage[row]! < stage[column]!) return;
      variance.set(
        row,
        column,
        correlation(model, stage, row, column) ** 2 * diagonal[row]! * diagonal[column]!,
      );
    });
    const { mean, variance: left } = new Belief(Matrix.diag(diagonal), variance)
      .transformed(change)
      .with(seen);
    // The prior's diagonal came from the data, so it adds nothing there.
    for (let at = 0; at < stage.length; at++) {
      mean.set(at, at, seen.mean.get(at, at));
      left.set(at, at, seen.variance.get(at, at));
    }
    return new Belief(mean, left);
  }
}

function correlation(
  { parameters, stages }: Model,
  stage: number[],
  row: number,
  column: number,
): number {
  const [own, other] = [stages[stage[row]!]!, stages[stage[column]!]!];
  if (own !== other) {
    // A propensity's columns share between them what it explains of an outcome.
    const share = own.isDerived ? 1 : Math.min(1, Math.sqrt(2.5 / other.size));
    return PRIOR.stacked * share * Math.sqrt(own.dispersion / other.dispersion);
  }
  const [a = [], b = []] = [parameters[row]!.unsure, parameters[column]!.unsure];
  const isWithConstant = Math.min(row, column) === stage.indexOf(stage[row]!);
  const isTied = a.some((name) => b.includes(name)) || (isWithConstant && a.length + b.length > 0);
  return isTied ? PRIOR.unsure : PRIOR.inAll / Math.sqrt(stage.length + 2);
}
