import { createHash } from "node:crypto";
import { randomBeta, randomBinomial, randomGamma, randomNormal, randomPoisson } from "d3-random";

/** Seeded floating-point draws for post-processing and generated data. Never for privacy noise. */
export interface PublicRandom {
  /** Strictly between 0 and 1. */
  uniform(): number;
  normal(): number;
  exponential(): number;
  gamma(shape: number): number;
  beta(a: number, b: number): number;
  chiSquare(df: number): number;
  binomial(n: number, p: number): number;
  poisson(mean: number): number;
  /** Uniform on 0..below−1. */
  integer(below: number): number;
  /** An independent stream that depends on the seed and the label, not on earlier draws. */
  fork(label: string): PublicRandom;
}

export function publicRandom(seed: string | number): PublicRandom {
  return streamAt([String(seed)]);
}

function streamAt(path: string[]): PublicRandom {
  const uniform = uniformSource(createHash("sha256").update(JSON.stringify(path)).digest());
  const gamma = keepLast(randomGamma.source(uniform));
  const beta = randomBeta.source(uniform);
  const binomial = randomBinomial.source(uniform);
  const poisson = keepLast(randomPoisson.source(uniform));
  return {
    uniform,
    normal: randomNormal.source(uniform)(),
    exponential: () => -Math.log(uniform()),
    gamma,
    beta: (a, b) => beta(a, b)(),
    chiSquare: (df) => 2 * gamma(df / 2),
    binomial: (n, p) => binomial(n, p)(),
    poisson,
    integer: (below) => Math.floor(uniform() * below),
    fork: (label) => streamAt([...path, label]),
  };
}

/** Runs of draws with one parameter share a sampler. */
function keepLast(samplerFor: (parameter: number) => () => number): (parameter: number) => number {
  let last: { parameter: number; draw: () => number } | undefined;
  return (parameter) => {
    if (Number.isNaN(parameter)) return NaN;
    if (last?.parameter !== parameter) last = { parameter, draw: samplerFor(parameter) };
    return last.draw();
  };
}

/** Doty-Humphrey's SFC32, two words to a 52-bit draw. d3's own source repeats after 2^32. */
function uniformSource(seed: Buffer): () => number {
  const state = Int32Array.from([0, 4, 8, 12], (offset) => seed.readInt32LE(offset));
  const word = (): number => {
    const b = state[1]!;
    const c = state[2]!;
    const output = (state[0]! + b + state[3]!++) | 0;
    state[0] = b ^ (b >>> 9);
    state[1] = c + (c << 3);
    state[2] = ((c << 21) | (c >>> 11)) + output;
    return output;
  };
  return () => ((word() >>> 6) * 2 ** 26 + (word() >>> 6) + 0.5) / 2 ** 52;
}
