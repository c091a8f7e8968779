/**
 * Laws on evenly spaced points, and their sums. Masses are only added and multiplied, so far tails
 * keep their digits, which a Fourier transform would lose.
 */

export interface Lattice {
  start: number;
  /** A power of two, so that one lattice coarsens onto another without ripples. */
  step: number;
  mass: Float64Array;
}

/** Ends lighter than this are cut off. Its square is still a normal double. */
const LEAST_MASS = 1e-150;

const stepFor = (range: number, points: number): number =>
  2 ** Math.ceil(Math.log2(Math.max(range, 1e-9) / points));

/** Shares a mass between the two nearest points, which keeps its mean. */
function deposit(into: Float64Array, position: number, mass: number): void {
  const below = Math.floor(position);
  into[below]! += mass * (below + 1 - position);
  into[below + 1]! += mass * (position - below);
}

/** The law with `masses[i]` spread evenly between the rising `edges[i]` and `edges[i + 1]`. */
export function latticeOf(edges: Float64Array, masses: Float64Array, points: number): Lattice {
  const start = edges[0]!;
  const step = stepFor(edges.at(-1)! - start, points);
  const mass = new Float64Array(points + 2);
  masses.forEach((own, at) => {
    const from = Math.max(0, edges[at]! - start) / step;
    const width = Math.max(0, edges[at + 1]! - edges[at]!) / step;
    const pieces = 1 + Math.floor(4 * width);
    for (let piece = 0.5; piece < pieces; piece++) {
      deposit(mass, from + (width * piece) / pieces, own / pieces);
    }
  });
  return trimmed({ start, step, mass });
}

/** The law of the sum of `count` independent draws, on about `points` points at most. */
export function sumOfCopies(law: Lattice, count: number, points: number): Lattice {
  if (count === 1) return law;
  const half = sumOfCopies(law, Math.floor(count / 2), points);
  const even = convolve(half, half, points);
  return count % 2 === 0 ? even : convolve(even, law, points);
}

function convolve(a: Lattice, b: Lattice, points: number): Lattice {
  const range = a.step * a.mass.length + b.step * b.mass.length;
  const step = Math.max(a.step, b.step, stepFor(range, points));
  const [left, right] = [coarsened(a, step), coarsened(b, step)];
  const mass = new Float64Array(left.length + right.length - 1);
  for (let i = 0; i < left.length; i++) {
    const own = left[i]!;
    for (let j = 0; j < right.length; j++) mass[i + j]! += own * right[j]!;
  }
  return trimmed({ start: a.start + b.start, step, mass });
}

function coarsened(law: Lattice, step: number): Float64Array {
  if (step === law.step) return law.mass;
  const ratio = law.step / step;
  const mass = new Float64Array(Math.floor(law.mass.length * ratio) + 2);
  law.mass.forEach((own, at) => deposit(mass, at * ratio, own));
  return mass;
}

function trimmed({ start, step, mass }: Lattice): Lattice {
  const counts = (own: number): boolean => own > LEAST_MASS;
  const first = mass.findIndex(counts);
  return {
    start: start + first * step,
    step,
    mass: mass.slice(first, mass.findLastIndex(counts) + 1),
  };
}

export function logSumExp(logs: Float64Array): number {
  let peak = -Infinity;
  for (const log of logs) if (log > peak) peak = log;
  let sum = 0;
  for (const log of logs) if (log > peak - 30) sum += Math.exp(log - peak);
  return peak + Math.log(sum);
}
