import { gamma } from "../numerics/distributions.js";

/** The chance that sound noise is called too small, in one case. */
const FALSE_ALARM = 1e-6;

/** What a case's runs add up to, besides the attacker's scores. Keys name a block or a query. */
export class Evidence {
  /** The kinds of statistic and the pooled queries that were met. */
  readonly met = new Set<string>();
  /** Whether a curator chose, so that the view is not Gaussian noise alone. */
  hasChoices = false;
  /** The largest moves, as shares of their declared sensitivities. */
  readonly moves = new Map<string, number>();
  private readonly noises = new Map<string, { total: number; shape: number }>();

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
      .filter(([, { total, shape }]) => !(gamma.cdf(total, shape) > FALSE_ALARM / this.noises.size))
      .map(([key, one]) => `${key} has ${(one.total / one.shape).toPrecision(2)} of its noise`);
    return [...moved, ...quiet];
  }
}
