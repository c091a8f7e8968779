/**
 * Tail and density of a normal plus differences of gammas, from the moment generating function
 *   M(s) = exp(variance·s²/2) · Π (1 − scale²s²)^−shape.
 * P(X > x) is the integral of M(s)·exp(−sx)/2πis up any line 0 < Re s < 1/scale. Through the saddle
 * point the integrand hardly oscillates, so the relative error stays small however far out x lies.
 * Bending the line into a hyperbola makes the trapezoid rule converge exponentially.
 */

/** scale·(G − G′) for independent gammas of this shape, which is at least 1. */
export interface GammaDifference {
  scale: number;
  shape: number;
}

/** A law of variance 1: a normal part and at least one difference of gammas. */
export interface StandardSum {
  normalVariance: number;
  parts: GammaDifference[];
}

// The integrand is bounded for leans from 0 to π/4. From the middle of that range, the trapezoid
// rule's error is about exp(−2π·LEAN/STEP).
const LEAN = Math.PI / 8;
const STEP = 0.1;
const NEGLIGIBLE = 1e-12;
const NODES = Array.from({ length: 320 }, (_, node) => ({
  real: Math.sin(LEAN) * (Math.cosh(node * STEP) - 1),
  imaginary: Math.cos(LEAN) * Math.sinh(node * STEP),
  realSlope: Math.sin(LEAN) * Math.sinh(node * STEP),
  imaginarySlope: Math.cos(LEAN) * Math.cosh(node * STEP),
  weight: node === 0 ? 0.5 : 1,
}));

/** For 0 ≤ x ≤ 1e6. */
export function invert(sum: StandardSum, x: number): { logSurvival: number; logDensity: number } {
  const { saddle, curvature } = findSaddle(sum, x);
  const width = 1.5 / Math.sqrt(curvature);
  const peak = logIntegrand(sum, x, saddle, 0).size;
  let tail = 0;
  let density = 0;
  for (const node of NODES) {
    const real = saddle + width * node.real;
    const imaginary = width * node.imaginary;
    const { size, angle } = logIntegrand(sum, x, real, imaginary);
    const magnitude = node.weight * Math.exp(size - peak);
    const cosine = magnitude * Math.cos(angle);
    const sine = magnitude * Math.sin(angle);
    const termReal = cosine * node.realSlope - sine * node.imaginarySlope;
    const termImaginary = cosine * node.imaginarySlope + sine * node.realSlope;
    density += termImaginary;
    tail += (termImaginary * real - termReal * imaginary) / (real * real + imaginary * imaginary);
    if (magnitude * node.imaginarySlope < NEGLIGIBLE) break;
  }
  // The lower half of the path mirrors the upper.
  const factor = (width * STEP) / Math.PI;
  return {
    logSurvival: peak + Math.log(factor * tail),
    logDensity: peak + Math.log(factor * density),
  };
}

/** ln(M(s)·exp(−sx)) at s = real + i·imaginary, in the upper right quadrant. */
function logIntegrand(
  sum: StandardSum,
  x: number,
  real: number,
  imaginary: number,
): { size: number; angle: number } {
  const squareReal = real * real - imaginary * imaginary;
  const squareImaginary = 2 * real * imaginary;
  let size = (sum.normalVariance * squareReal) / 2 - real * x;
  let angle = (sum.normalVariance * squareImaginary) / 2 - imaginary * x;
  for (const { scale, shape } of sum.parts) {
    const across = scale * scale * squareReal;
    const up = scale * scale * squareImaginary;
    // Near 1 a large shape would magnify the rounding of a plain logarithm.
    const excess = across * (across - 2) + up * up;
    const logSquare = excess > -0.5 ? Math.log1p(excess) : Math.log((1 - across) ** 2 + up * up);
    size -= (shape * logSquare) / 2;
    angle += shape * Math.atan2(up, 1 - across);
  }
  return { size, angle };
}

/** Roughly the minimum of ln M(s) − sx − ln s: Newton's method inside a shrinking bracket. */
function findSaddle(sum: StandardSum, x: number): { saddle: number; curvature: number } {
  const pole = sum.parts.reduce((nearest, part) => Math.min(nearest, 1 / part.scale), Infinity);
  let low = 0;
  let high = pole;
  let saddle = Math.min((x + Math.sqrt(x * x + 4)) / 2, pole / 2);
  for (let attempt = 0; ; attempt++) {
    let slope = sum.normalVariance * saddle - x - 1 / saddle;
    let curvature = sum.normalVariance + 1 / (saddle * saddle);
    for (const { scale, shape } of sum.parts) {
      const right = scale / (1 - scale * saddle);
      const left = scale / (1 + scale * saddle);
      slope += shape * (right - left);
      curvature += shape * (right * right + left * left);
    }
    if (slope * slope < 1e-4 * curvature || attempt === 100) return { saddle, curvature };
    if (slope > 0) high = saddle;
    else low = saddle;
    const next = saddle - slope / curvature;
    saddle = next > low && next < high ? next : (low + high) / 2;
  }
}
