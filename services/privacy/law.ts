/** The laws that intervals and p-values are read from. Nothing here draws privacy noise. */
import { normal } from "../numerics/distributions.js";
import type { PublicRandom } from "../numerics/random.js";
import { invert, type StandardSum } from "./inversion.js";
import type { Noise } from "./noise.js";

/** A law symmetric about 0. */
export interface Law {
  readonly stdDev: number;
  cdf(x: number): number;
  /** P(X > x), with a small relative error far into the tail. */
  survival(x: number): number;
  /** P(|X| ≤ radius) ≥ level. */
  radius(level: number): number;
}

export interface NoiseLaw extends Law {
  readonly kind: Noise["kind"];
  readonly variance: number;
  /** The noise is a difference of two gammas of this shape: 1 is Laplace, Infinity is normal. */
  readonly shape: number;
  logDensity(x: number): number;
  /** A draw for simulating a null or a posterior. It protects nothing. */
  sample(random: PublicRandom): number;
  scaled(factor: number): NoiseLaw;
  plusNormal(variance: number): Law;
}

/** `count` independent copies of a noise (default 1), each times `weight`. */
export interface NoiseTerm {
  law: NoiseLaw;
  weight: number;
  count?: number;
}

/** A law of variance 1, for z ≥ 0. */
interface Standard {
  survival(z: number): number;
  logDensity(z: number): number;
  upperQuantile(tail: number): number;
}

const STANDARD_NORMAL: Standard = {
  survival: normal.survival,
  logDensity: (z) => -(z * z + Math.log(2 * Math.PI)) / 2,
  upperQuantile: normal.upperQuantile,
};

const STANDARD_LAPLACE: Standard = {
  survival: (z) => Math.exp(-Math.SQRT2 * z) / 2,
  logDensity: (z) => -Math.SQRT2 * z - Math.LN2 / 2,
  upperQuantile: (tail) => -Math.log(2 * tail) / Math.SQRT2,
};

/** With shapes of 1 or more, the tail beyond this many standard deviations underflows. */
const LAST_TAIL = 600;
/** Beyond this the log density goes on as a straight line. */
const LAST_DENSITY = 1e6;

function standardSum(sum: StandardSum): Standard {
  return {
    survival(z) {
      if (z === 0) return 0.5;
      return z > LAST_TAIL ? 0 : Math.exp(invert(sum, z).logSurvival);
    },
    logDensity(z) {
      const { logDensity, logSurvival } = invert(sum, Math.min(z, LAST_DENSITY));
      return logDensity - Math.max(0, z - LAST_DENSITY) * Math.exp(logDensity - logSurvival);
    },
    upperQuantile(tail) {
      // The law is log-concave, so Newton's method on the log tail closes in from above.
      let z = normal.upperQuantile(tail);
      for (let step = Infinity; Math.abs(step) > 1e-7; z += step) {
        const { logDensity, logSurvival } = invert(sum, z);
        step = (logSurvival - Math.log(tail)) * Math.exp(logSurvival - logDensity);
      }
      return z;
    },
  };
}

class ScaledLaw implements Law {
  constructor(
    protected readonly standard: Standard,
    readonly stdDev: number,
  ) {}

  cdf(x: number): number {
    return this.stdDev === 0 ? Number(x >= 0) : this.survival(-x);
  }

  survival(x: number): number {
    if (this.stdDev === 0) return Number(x < 0);
    const tail = this.standard.survival(Math.abs(x) / this.stdDev);
    return x < 0 ? 1 - tail : tail;
  }

  radius(level: number): number {
    if (this.stdDev === 0 || level <= 0) return 0;
    return level >= 1 ? Infinity : this.stdDev * this.standard.upperQuantile((1 - level) / 2);
  }
}

class TotalNoise extends ScaledLaw implements NoiseLaw {
  readonly kind: Noise["kind"];
  readonly variance: number;

  /** The real noise is a whole multiple of `spacing`. */
  constructor(
    readonly shape: number,
    stdDev: number,
    private readonly spacing: number,
  ) {
    super(standardOfShape(shape), stdDev);
    this.kind = shape === Infinity ? "gaussian" : "laplace";
    this.variance = stdDev * stdDev;
  }

  override radius(level: number): number {
    return super.radius(level) + this.spacing / 2;
  }

  logDensity(x: number): number {
    return this.standard.logDensity(Math.abs(x) / this.stdDev) - Math.log(this.stdDev);
  }

  sample(random: PublicRandom): number {
    if (this.kind === "gaussian") return this.stdDev * random.normal();
    const scale = this.stdDev / Math.sqrt(2 * this.shape);
    return scale * (random.gamma(this.shape) - random.gamma(this.shape));
  }

  scaled(factor: number): NoiseLaw {
    const size = Math.abs(factor);
    return new TotalNoise(this.shape, this.stdDev * size, this.spacing * size);
  }

  plusNormal(variance: number): Law {
    return sumLaw([{ law: this, weight: 1 }], variance);
  }
}

function standardOfShape(shape: number): Standard {
  if (shape === Infinity) return STANDARD_NORMAL;
  if (shape === 1) return STANDARD_LAPLACE;
  return standardSum({ normalVariance: 0, parts: [{ shape, scale: 1 / Math.sqrt(2 * shape) }] });
}

/**
 * The law of the total of `shares` shares, divided by `unit`. It is the continuous limit of the
 * integer law: a normal, or a difference of gammas for the difference of negative binomials. Read
 * halfway between integers, their tails differ by a relative O(1/scale²).
 */
export function lawOf(
  noise: Noise,
  { shares, honest }: { shares: number; honest: number },
  unit: number,
): NoiseLaw {
  const spacing = 1 / Math.abs(unit);
  const scale = noise.scale * spacing;
  if (noise.kind === "gaussian")
    return new TotalNoise(Infinity, scale * Math.sqrt(shares), spacing);
  if (shares < honest) throw new RangeError("a total holds at least the honest sites' shares");
  const shape = shares / honest;
  return new TotalNoise(shape, scale * Math.sqrt(2 * shape), spacing);
}

/** The law of a weighted sum of independent noises plus a normal, such as a sampling error. */
export function sumLaw(terms: readonly NoiseTerm[], normalVariance: number): Law {
  if (normalVariance < 0) throw new RangeError("a variance cannot be negative");
  let normalPart = normalVariance;
  let variance = normalVariance;
  const shapeOfScale = new Map<number, number>();
  for (const { law, weight, count = 1 } of terms) {
    const added = count * weight * weight * law.variance;
    variance += added;
    if (law.kind === "gaussian") {
      normalPart += added;
    } else if (added > 0) {
      const scale = (Math.abs(weight) * law.stdDev) / Math.sqrt(2 * law.shape);
      shapeOfScale.set(scale, (shapeOfScale.get(scale) ?? 0) + count * law.shape);
    }
  }
  const stdDev = Math.sqrt(variance);
  if (shapeOfScale.size === 0 || !Number.isFinite(stdDev)) {
    return new ScaledLaw(STANDARD_NORMAL, stdDev);
  }
  const parts = [...shapeOfScale].map(([scale, shape]) => ({ scale: scale / stdDev, shape }));
  return new ScaledLaw(standardSum({ normalVariance: normalPart / variance, parts }), stdDev);
}
