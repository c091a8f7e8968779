// Solves all of a study's estimating equations together, by Newton steps on joint releases.
import { canonicalJson } from "../../base/canonical.js";
import { groupCount } from "../../data/selection.js";
import type { Budget } from "../../privacy/budget.js";
import type { NoiseLaw } from "../../privacy/law.js";
import { jointTerms, placeMembers, VECTORS } from "../../statistics/equations/joint.js";
import type { JointBlock, Member, Vector } from "../../statistics/equations/joint.js";
import { unitFor } from "../../statistics/totals.js";
import type { Engine, SharedWork } from "../engine.js";
import type { Federation } from "../federation.js";
import { total } from "../histograms.js";
import { UNKNOWN, type Level } from "./belief.js";
import { Clips } from "./clips.js";
import { Fit } from "./fit.js";
import type { Model } from "./model.js";
import { solutionOf, type Solution } from "./solution.js";
import { BLOCK_WEIGHTS, CHEAP_ROUNDS, PURE_SHARES, ROOM, SHARES } from "./tuning.js";

export interface Solved {
  /** One for each of the selection's groups. */
  groups: Solution[];
  /** Noisy counts, and the standard deviation of the noise in each. */
  people: { used: number; dropped: number; noise: number };
  rounds: number;
  /** The share of people whose joined score was clipped. */
  clipped: number;
  /** Whether it is sure that nobody's was. */
  isWhole: boolean;
}

/**
 * Fits models, and spends all of `budget`. They share one clip with those of the study's other
 * analyses, unless their scores may have a long tail: then their people would be clipped in all.
 */
export async function solve(engine: Engine, models: Model[], budget: Budget): Promise<Solved[]> {
  const isApart = models.some((model) => model.tail === "long");
  const key = isApart ? canonicalJson(models.map((model) => model.equation.selection)) : undefined;
  return (await engine.share(solving, { request: models, budget, key })).answer;
}

const solving: SharedWork<Model[], Solved[]> = {
  waits: true,
  async run(federation, asks, { budget, largestRound }) {
    // A model's noise falls with the weight of its analysis, and not with its number of terms.
    const most = Math.max(...asks.map((ask) => Number(ask.budget.units)));
    const wanted = asks.flatMap(({ request, budget: own }) =>
      request.map((model) => ({
        model,
        importance: Math.max(0.05, Math.sqrt(Number(own.units) / most)),
      })),
    );
    const solved = await new Solver(federation, wanted, budget).run(largestRound);
    return { answers: asks.map(({ request }) => solved.splice(0, request.length)) };
  },
};

class Solver {
  private readonly fits: Fit[][];
  private readonly clips: Clips;
  private dropped: Level[];
  private rest: Budget;
  private rounds = 0;
  private roster: number | undefined;
  private law!: NoiseLaw;
  /** Each vector's noise, for a clip of 1, in a round that took the whole budget. */
  private noise: Record<Vector, number> = { score: 1, information: 1, meat: 1, nuisance: 1 };

  constructor(
    private readonly federation: Federation,
    wanted: { model: Model; importance: number }[],
    private readonly budget: Budget,
  ) {
    const sizes = wanted.map(({ model }) => model.parameters.length);
    const firstClips = {
      score: ROOM.first * Math.sqrt(total(sizes)),
      information: ROOM.first * Math.hypot(...sizes),
    };
    this.fits = wanted.map(({ model, importance }) =>
      Array.from(
        { length: groupCount(model.equation.selection) },
        (_, group) => new Fit(model, group, importance, firstClips),
      ),
    );
    this.clips = new Clips(this.fits);
    this.dropped = wanted.map(() => UNKNOWN);
    this.rest = budget;
  }

  async run(largest: Budget | undefined): Promise<Solved[]> {
    const planned = [...(this.budget.pure ? PURE_SHARES : SHARES)];
    let allowance = CHEAP_ROUNDS.inAll;
    await this.round(this.budget.share(planned.shift()!), 1);
    for (;;) {
      const all = this.fits.flat();
      const isSettled = all.every((fit) => fit.isSettled);
      for (const fit of all) fit.advance(this.clips.limits);
      const cheap = this.cheapShare();
      const isCheap =
        cheap && !isSettled && this.rounds < CHEAP_ROUNDS.count && (allowance -= cheap) > 0;
      // The less noise there is, the fewer of the planned rounds it takes to learn where to clip.
      if (cheap)
        planned.splice(0, planned.length - Math.ceil(Math.sqrt(cheap / CHEAP_ROUNDS.least)));
      let share = this.rest;
      if (isCheap) share = this.budget.share(cheap);
      else if (planned.length > 1) share = this.rest.share(planned[0]! / total(planned));
      if (!isCheap && planned.length > 1) planned.shift();
      // The margin keeps rounding from leaving a sliver of budget for a round of its own.
      if (largest && share.units > largest.units) {
        share = share.share(1 / Math.ceil((1.0001 * Number(share.units)) / Number(largest.units)));
      }
      const isLast = share === this.rest;
      await this.round(share, isCheap ? cheap : 1);
      if (isLast) return this.fits.map((fits, at) => this.solved(fits, this.dropped[at]!));
    }
  }

  /** The share of a round that only finds the way, if the budget can spare such rounds. */
  private cheapShare(): number | undefined {
    const terms = total(this.fits.map((fits) => fits[0]!.size));
    const noise = (3 * Math.sqrt(terms) * this.noise.score) / this.clips.people;
    const share = this.budget.fractionAt(noise / CHEAP_ROUNDS.noise);
    return share < CHEAP_ROUNDS.most ? Math.max(share, CHEAP_ROUNDS.least) : undefined;
  }

  /** Clips suit the `weight` of the budget: a round's bias lasts, though its noise is averaged away. */
  private async round(share: Budget, weight: number): Promise<void> {
    const members = this.fits.map((fits): Member => {
      const { equation, variance } = fits[0]!.model;
      return { equation, points: fits.map((fit) => fit.point()), hasMeat: variance === "sandwich" };
    });
    const { people, ...weights } = BLOCK_WEIGHTS[this.rounds === 0 ? "first" : "later"];
    const chosen = this.clips.choose(
      byVector((vector) => this.noise[vector] / weight ** (this.budget.pure ? 1 : 0.5)),
    );
    if (this.rounds > 0)
      weights.information = weights.score * this.clips.informationRatio(this.noise.score);
    const bounds = byVector((vector) => ({ ...chosen[vector], weight: weights[vector] }));
    const statistic = jointTerms({ members, bounds, peopleWeight: people });
    const sum = await this.federation.sum(statistic, share);
    if (share !== this.rest) this.rest = this.rest.minus(share);
    const isSteady = this.rounds++ > 1 && this.fits.flat().every((fit) => fit.shift < 1);
    if ((this.roster ??= sum.sites.length) !== sum.sites.length) {
      this.roster = sum.sites.length;
      this.dropped = this.dropped.map(() => UNKNOWN);
      for (const fit of this.fits.flat()) fit.forget();
    }
    const laws = sum.noise as Partial<Record<JointBlock, NoiseLaw>>;
    const fraction = Number(share.units) / Number(this.budget.units);
    this.law = sum.noise.score;
    this.noise = byVector((vector) => {
      const perClip = (laws[vector]?.stdDev ?? 1) / bounds[vector].clip;
      const later = this.rounds === 1 ? weights[vector] / BLOCK_WEIGHTS.later[vector] : 1;
      return perClip * (fraction * later) ** (this.budget.pure ? 1 : 0.5);
    });

    const { places } = placeMembers(members);
    const counted = (at: number, group: number): number =>
      sum.totals.people[places[at]!.people.first + group]!;
    this.fits.forEach((fits, at) => {
      this.dropped[at] = this.dropped[at]!.with(
        counted(at, fits.length),
        sum.noise.people.variance,
      );
      fits.forEach(
        (fit, group) => (fit.count = fit.count.with(counted(at, group), sum.noise.people.variance)),
      );
    });
    for (const vector of VECTORS) {
      if (laws[vector])
        this.clips.learn(vector, sum.totals[vector], laws[vector].variance, isSteady);
    }
    const lost = { information: this.clips.lost("information"), meat: this.clips.lost("meat") };
    this.fits.forEach((fits, at) =>
      fits.forEach((fit, group) =>
        fit.learn({
          cells: byVector((vector) => {
            const { first, each } = places[at]![vector];
            const cells = laws[vector] ? sum.totals[vector] : new Float64Array(0);
            return cells.subarray(first + group * each, first + (group + 1) * each);
          }),
          // People who are alike round alike, so rounding errors may add up and not cancel.
          variance: byVector(
            (vector) =>
              (laws[vector]?.variance ?? 0) +
              ((0.2 * fit.people) / unitFor(bounds[vector].clip)) ** 2,
          ),
          lost,
          allowance: this.clips.allowance(at, fit),
        }),
      ),
    );
  }

  private solved(fits: Fit[], dropped: Level): Solved {
    return {
      groups: fits.map((fit) => solutionOf(fit, this.law, this.clips)),
      people: {
        used: total(fits.map((fit) => fit.count.mean)),
        dropped: dropped.mean,
        noise: Math.sqrt(dropped.variance),
      },
      rounds: this.rounds,
      clipped: this.clips.clipped,
      isWhole: this.clips.cutsNobody("score"),
    };
  }
}

function byVector<Value>(make: (vector: Vector) => Value): Record<Vector, Value> {
  return Object.fromEntries(VECTORS.map((vector) => [vector, make(vector)])) as Record<
    Vector,
    Value
  >;
}
