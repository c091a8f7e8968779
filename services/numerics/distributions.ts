/** Each tail is computed directly, never as one less the other, so tiny p-values keep their digits. */
import betainc from "@stdlib/math-base-special-betainc";
import betaincinv from "@stdlib/math-base-special-betaincinv";
import erfc from "@stdlib/math-base-special-erfc";
import erfcinv from "@stdlib/math-base-special-erfcinv";
import gammainc from "@stdlib/math-base-special-gammainc";
import gammaincinv from "@stdlib/math-base-special-gammaincinv";
import gammaln from "@stdlib/math-base-special-gammaln";

const LOG_ROOT_TWO_PI = Math.log(2 * Math.PI) / 2;
/** Beyond this many degrees of freedom, the limit is nearer than the incomplete beta function. */
const ENDLESS_DF = 1e11;
/**
 * The library's incomplete gamma function is off by up to 2% for large shapes. There the gamma law
 * is read as the limit of a beta law, whose second shape is endless.
 */
const LAST_SOUND_SHAPE = 100;
const ENDLESS_SHAPE = 1e24;
/** From here Wilson and Hilferty's cube root is good to four digits at a tail of 1e-12. */
const FIRST_NORMAL_SHAPE = 1e6;

export function logGamma(x: number): number {
  return gammaln(x);
}

export const normal = {
  cdf: (x: number): number => erfc(-x / Math.SQRT2) / 2,
  survival: (x: number): number => erfc(x / Math.SQRT2) / 2,
  logSurvival(x: number): number {
    if (x < 0) return Math.log1p(-normal.cdf(x));
    if (x < 35) return Math.log(normal.survival(x));
    // The tail is about to underflow: use the asymptotic series for Mills' ratio.
    const t = 1 / (x * x);
    const series = t * (-1 + t * (3 + t * (-15 + t * 105)));
    return -(x * x) / 2 - LOG_ROOT_TWO_PI - Math.log(x) + Math.log1p(series);
  },
  quantile: (p: number): number => 0 - normal.upperQuantile(p),
  upperQuantile: (p: number): number => Math.SQRT2 * erfcinv(2 * p),
  density: (x: number): number => Math.exp(-(x * x) / 2 - LOG_ROOT_TWO_PI),
};

function gammaTail(x: number, shape: number, upper: boolean): number {
  if (Number.isNaN(x + shape)) return NaN;
  if (x <= 0) return upper ? 1 : 0;
  if (x === Infinity) return upper ? 0 : 1;
  if (shape <= LAST_SOUND_SHAPE) return gammainc(x, shape, true, upper);
  if (shape >= FIRST_NORMAL_SHAPE) {
    const z = 3 * Math.sqrt(shape) * (Math.cbrt(x / shape) - 1 + 1 / (9 * shape));
    return normal.survival(upper ? z : -z);
  }
  return betainc(x / (x + ENDLESS_SHAPE), shape, ENDLESS_SHAPE, true, upper);
}

/** The library's inverse is a good start, but inherits its errors and stops early far in the tail. */
function gammaQuantile(p: number, shape: number, upper: boolean): number {
  if (p > 0.5) return gammaQuantile(1 - p, shape, !upper);
  let x = gammaincinv(p, shape, upper);
  for (let step = 0; step < 4; step++) {
    const tail = gammaTail(x, shape, upper);
    const move = (Math.log(tail / p) * tail) / gammaDensity(x, shape);
    if (!(Math.abs(move) > 1e-14 * x && Math.abs(move) < x)) break;
    x += upper ? move : -move;
  }
  return x;
}

function gammaDensity(x: number, shape: number): number {
  if (x < 0 || x === Infinity) return 0;
  const logPower = shape === 1 ? 0 : (shape - 1) * Math.log(x);
  return Math.exp(logPower - x - gammaln(shape));
}

/** Of scale 1. */
export const gamma = {
  cdf: (x: number, shape: number): number => gammaTail(x, shape, false),
  survival: (x: number, shape: number): number => gammaTail(x, shape, true),
  quantile: (p: number, shape: number): number => gammaQuantile(p, shape, false),
};

export const chiSquare = {
  cdf: (x: number, df: number): number => gamma.cdf(x / 2, df / 2),
  survival: (x: number, df: number): number => gamma.survival(x / 2, df / 2),
  quantile: (p: number, df: number): number => 2 * gamma.quantile(p, df / 2),
  upperQuantile: (p: number, df: number): number => 2 * gammaQuantile(p, df / 2, true),
  density: (x: number, df: number): number => gammaDensity(x / 2, df / 2) / 2,
};

export const beta = {
  cdf: (x: number, a: number, b: number): number => betainc(Math.min(1, Math.max(0, x)), a, b),
  quantile: (p: number, a: number, b: number): number => betaincinv(p, a, b),
};

function fisherTail(x: number, df1: number, df2: number, upper: boolean): number {
  if (df2 > ENDLESS_DF) return gammaTail((x * df1) / 2, df1 / 2, upper);
  const odds = (Math.max(0, x) * df1) / df2;
  // Of the beta variable and its complement, the smaller is the one known to full precision.
  if (odds < 1) return betainc(odds / (1 + odds), df1 / 2, df2 / 2, true, upper);
  return betainc(1 / (1 + odds), df2 / 2, df1 / 2, true, !upper);
}

function fisherQuantile(p: number, df1: number, df2: number, upper: boolean): number {
  if (df2 > ENDLESS_DF) return (2 * gammaQuantile(p, df1 / 2, upper)) / df1;
  const share = betaincinv(p, df1 / 2, df2 / 2, upper);
  const rest = share < 0.5 ? 1 - share : betaincinv(p, df2 / 2, df1 / 2, !upper);
  return (df2 * share) / (df1 * rest);
}

export const fisherF = {
  cdf: (x: number, df1: number, df2: number): number => fisherTail(x, df1, df2, false),
  survival: (x: number, df1: number, df2: number): number => fisherTail(x, df1, df2, true),
  quantile: (p: number, df1: number, df2: number): number => fisherQuantile(p, df1, df2, false),
  upperQuantile: (p: number, df1: number, df2: number): number => fisherQuantile(p, df1, df2, true),
};

/** The square of t is F with 1 and `df` degrees of freedom. `df` may be Infinity. */
export const studentT = {
  cdf: (x: number, df: number): number => studentT.survival(-x, df),
  survival(x: number, df: number): number {
    if (df > ENDLESS_DF) return normal.survival(x);
    const tail = fisherTail(x * x, 1, df, true) / 2;
    return x < 0 ? 1 - tail : tail;
  },
  quantile(p: number, df: number): number {
    if (df > ENDLESS_DF) return normal.quantile(p);
    const size = Math.sqrt(fisherQuantile(2 * Math.min(p, 1 - p), 1, df, true));
    return p < 0.5 ? -size : size;
  },
};
