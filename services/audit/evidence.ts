import { gamma } from "../numerics/distributions.js";
import type { PooledQuery, Statistic } from "../statistics/define.js";
import { FAR_ENOUGH, shapeOf } from "./drive.js";

/** The chance that sound noise is called too small, in one case. */
const FALSE_ALARM = 1e-6;
/** The chance with which a conclusive case would show half the noise. */
const POWER = 0.999;

export type Mechanism = "gaussian" | "laplace" | "selection" | "threshold" | "response";

interface Found {
  total: number;
  shape: number;
}

/** What a case's runs add up to, besides the attacker's scores. Keys name a block or a query. */
export class Evidence {
  /** The kinds of statistic and the pooled queries that were met. */
  readonly met = new Set<string>();
  readonly mechanisms = new Set<Mechanism>();
  /** One of each shape among the statistics and queries that were released. */
  readonly released = new Map<string, Statistic | PooledQuery>();
  /** The largest moves, as shares of their declared sensitivities. */
  readonly moves = new Map<string, number>();
  private readonly noises = new Map<string, Found>();

  addRelease(release: Statistic | PooledQuery): void {
    const shape =
      "evaluate" in release ? release.name + shapeOf(release.statistic) : shapeOf(release);
    if (!this.released.has(shape)) this.released.set(shape, release);
  }

  addMove(key: string, share: number): void {
    this.moves.set(key, Math.max(this.moves.get(key) ?? 0, Number.isNaN(share) ? Infinity : share));
  }

  /** With the declared noise, `total` has the gamma law of that shape. */
  addNoise(key: string, total: number, shape: number): void {
    const sofar = this.noises.get(key) ?? { total: 0, shape: 0 };
    this.noises.set(key, { total: sofar.total + total, shape: sofar.shape + shape });
  }

  /** The noise found over that declared: in variance if Gaussian, and in scale if Laplace. */
  get noise(): number | undefined {
    const all = [...this.noises.values()];
    const shape = all.reduce((sum, one) => sum + one.shape, 0);
    return shape > 0 ? all.reduce((sum, one) => sum + one.total, 0) / shape : undefined;
  }

  breaches(): string[] {
    const moved = [...this.moves]
      .filter(([, share]) => share > 1)
      .map(([key, share]) => `${key} moved ${share.toPrecision(3)} times its sensitivity`);
    const quiet = [...this.noises]
      .filter(([, found]) => this.isTooQuiet(found))
      .map(([key, one]) => `${key} has ${(one.total / one.shape).toPrecision(2)} of its noise`);
    return [...moved, ...quiet];
  }

  /** Where twice the declared loss would have gone unseen. */
  doubts(idle: readonly string[]): string[] {
    const still = [...this.moves]
      .filter(([key, share]) => share <= FAR_ENOUGH && !(share === 0 && idle.includes(key)))
      .map(
        ([key, share]) => `no neighbours moved ${key} past ${share.toFixed(2)} of its sensitivity`,
      );
    const halved = this.mechanisms.has("laplace") ? 1 / 2 : 1 / 4;
    // One sampler serves all of a case's blocks, so a fault in it shows in the best measured.
    const shape = Math.max(0, ...[...this.noises.values()].map((found) => found.shape));
    const isBlind =
      shape > 0 && !this.isTooQuiet({ total: halved * gamma.quantile(POWER, shape), shape });
    return [...still, ...(isBlind ? ["the runs are too few to show half the noise"] : [])];
  }

  private isTooQuiet({ total, shape }: Found): boolean {
    return !(gamma.cdf(total, shape) > FALSE_ALARM / this.noises.size);
  }
}
