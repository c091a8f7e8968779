/** One run as the attacker sees it. Each release is scored, replayed, measured and costed. */
import type { Budget } from "../privacy/budget.js";
import type { Sensitivity } from "../privacy/noise.js";
import type { PooledQuery, Statistic } from "../statistics/define.js";
import { cellsOf, placeBlocks, readTotals, sensitivityOf } from "../statistics/layout.js";
import type { Answers } from "./answers.js";
import type { Neighbours } from "./case.js";
import type { Evidence, Mechanism } from "./evidence.js";
import type { Knowledge } from "./exact.js";
import type { Choice } from "./likelihood.js";
import { blockMoves, both, queryBounds, queryMove, type Pair } from "./replay.js";

export interface Setting {
  evidence: Evidence;
  knowledge: Knowledge;
  /** The first is the pair that is run; the rest are only replayed. */
  pairs: readonly Neighbours[];
  /** Which neighbour is run. The score never looks at this. */
  side: 0 | 1;
  /** How many sites' data are in the totals that are seen. */
  sites: number;
  sitesPerPerson: number;
  isPure: boolean;
}

interface NoisyCells {
  key: string;
  seen: Float64Array;
  exact: Pair<Float64Array>;
  declared: Sensitivity;
  /** Of the noise that is said to be there. */
  stdDev: number;
}

export class View {
  /** The log of the likelihood ratio of the second neighbour to the first. */
  score = 0;
  /** The ε or ρ of the releases, worked out anew from their sensitivities and noise. */
  spent = 0;

  constructor(private readonly setting: Setting) {}

  /** `seen` and each block's `stdDevs` are in fixed point. */
  async addSum(statistic: Statistic, seen: Float64Array, stdDevs: number[]): Promise<void> {
    const { evidence, sitesPerPerson } = this.setting;
    evidence.addRelease(statistic);
    const replays = await this.replay(statistic);
    for (const totals of replays) {
      for (const move of blockMoves(statistic, totals, sitesPerPerson)) evidence.addMove(...move);
    }
    placeBlocks(statistic).forEach((block, at) => {
      this.addCells({
        key: `${statistic.kind}.${block.name}`,
        seen: cellsOf(seen, block),
        exact: both(replays[0]!, (totals) => cellsOf(totals, block)),
        declared: sensitivityOf(block, sitesPerPerson),
        stdDev: stdDevs[at]!,
      });
    });
  }

  async addValues(query: PooledQuery, seen: Float64Array, stdDev: number): Promise<void> {
    const exact = await this.evaluate(query);
    const declared = queryBounds(query, seen.length, this.setting.sitesPerPerson);
    this.addCells({ key: query.name, seen, exact, declared, stdDev });
  }

  async addChoice(
    mechanism: Mechanism,
    query: PooledQuery,
    budget: Budget,
    logChance: (values: Float64Array, choice: Choice) => number,
  ): Promise<void> {
    const { evidence, sitesPerPerson, isPure } = this.setting;
    const choice = { budget, each: query.each * sitesPerPerson, monotone: query.monotone ?? false };
    const [first, second] = both(await this.evaluate(query), (values) => logChance(values, choice));
    this.score += second - first || 0;
    this.spent += isPure ? budget.epsilon : budget.rho;
    evidence.mechanisms.add(mechanism);
  }

  addAnswers(statistic: Statistic, seen: Float64Array, { weights, share }: Answers): void {
    const { epsilon, keys } = statistic.randomized!;
    const { evidence } = this.setting;
    evidence.met.add(statistic.kind);
    evidence.mechanisms.add("response");
    evidence.addRelease(statistic);
    evidence.addMove(`${statistic.kind}.odds`, share);
    const { unit } = placeBlocks(statistic)[0]!;
    this.score += seen.reduce((sum, count, cell) => sum + (count / unit) * weights[cell]!, 0);
    this.spent += epsilon * keys().length * this.setting.sitesPerPerson;
  }

  private async replay(statistic: Statistic): Promise<Pair<Float64Array>[]> {
    const { evidence, knowledge, pairs, sites } = this.setting;
    evidence.met.add(statistic.kind);
    const replays = [];
    for (const pair of pairs) replays.push(await knowledge.totals(statistic, pair, sites));
    return replays;
  }

  private async evaluate(query: PooledQuery): Promise<Pair<Float64Array>> {
    const { evidence, sitesPerPerson } = this.setting;
    evidence.met.add(query.name);
    evidence.addRelease(query);
    const replays = (await this.replay(query.statistic)).map((pair) =>
      both(pair, (totals) => query.evaluate(readTotals(query.statistic, totals))),
    );
    for (const values of replays) {
      evidence.addMove(query.name, queryMove(query, values, sitesPerPerson));
    }
    return replays[0]!;
  }

  private addCells({ key, seen, exact, declared, stdDev }: NoisyCells): void {
    const { evidence, side, isPure } = this.setting;
    const scale = isPure ? stdDev / Math.SQRT2 : stdDev;
    // Minus the log density: exponential for Laplace noise, and half a χ² for Gaussian noise.
    const surprise = (totals: Float64Array): number => {
      let sum = 0;
      for (let cell = 0; cell < seen.length; cell++) {
        const z = (seen[cell]! - totals[cell]!) / scale;
        sum += isPure ? Math.abs(z) : (z * z) / 2;
      }
      return sum;
    };
    const surprises = both(exact, surprise);
    this.score += surprises[0] - surprises[1];
    this.spent += isPure ? declared.l1 / scale : (declared.l2 / scale) ** 2 / 2;
    evidence.mechanisms.add(isPure ? "laplace" : "gaussian");
    evidence.addNoise(key, surprises[side], isPure ? seen.length : seen.length / 2);
  }
}
