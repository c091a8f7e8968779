import { normal } from "../../numerics/distributions.js";
import { logSumExp, type Lattice } from "../../numerics/lattice.js";
import type { NoiseLaw } from "../../privacy/law.js";

/** A noise of variance 1. */
interface Kernel {
  logDensity(z: number): number;
  survival(z: number): number;
}

const NORMAL: Kernel = {
  logDensity: (z) => -(z * z + Math.log(2 * Math.PI)) / 2,
  survival: normal.survival,
};

const TABLE_STEP = 0.05;
const TABLE_END = 30;
const kernels = new Map<number, Kernel>([[Infinity, NORMAL]]);

/** A long-tailed law is slow to evaluate, and its logarithms are nearly straight: so, a table. */
function kernelOf(noise: NoiseLaw): Kernel {
  const known = kernels.get(noise.shape);
  if (known) return known;
  const standard = noise.scaled(1 / noise.stdDev);
  const logTail = tabulated((z) => Math.log(standard.survival(z)));
  const kernel: Kernel = {
    logDensity: tabulated((z) => standard.logDensity(z)),
    survival: (z) => (z < 0 ? -Math.expm1(logTail(z)) : Math.exp(logTail(z))),
  };
  kernels.set(noise.shape, kernel);
  return kernel;
}

function tabulated(even: (z: number) => number): (z: number) => number {
  const length = TABLE_END / TABLE_STEP;
  const table = Float64Array.from({ length }, (_, at) => even(at * TABLE_STEP));
  return (z) => {
    const place = Math.abs(z) / TABLE_STEP;
    const below = Math.min(Math.floor(place), length - 2);
    return table[below]! + (place - below) * (table[below + 1]! - table[below]!);
  };
}

/** Noise finer than the lattice would show its points, so a normal that blurs them stands in. */
function blur({ step }: Lattice, noise: NoiseLaw): { kernel: Kernel; scale: number } {
  if (noise.stdDev > 2 * step) return { kernel: kernelOf(noise), scale: noise.stdDev };
  return { kernel: NORMAL, scale: Math.max(noise.stdDev, 0.6 * step) };
}

/** P(sum + noise ≥ released). */
export function noisyTail(sum: Lattice, noise: NoiseLaw, released: number): number {
  const { kernel, scale } = blur(sum, noise);
  let tail = 0;
  for (let at = 0; at < sum.mass.length; at++) {
    const mass = sum.mass[at]!;
    if (mass < 1e-12 * tail) continue;
    tail += mass * kernel.survival((released - sum.start - at * sum.step) / scale);
  }
  return Math.min(1, tail);
}

/** The log density of sum + noise, finite however far out the released value lies. */
export function noisyLogDensity(sum: Lattice, noise: NoiseLaw, released: number): number {
  const { kernel, scale } = blur(sum, noise);
  const logs = sum.mass.map(
    (mass, at) =>
      Math.log(mass) + kernel.logDensity((released - sum.start - at * sum.step) / scale),
  );
  return logSumExp(logs) - Math.log(scale);
}
