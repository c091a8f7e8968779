/** The simulated p-values of the DP-AdaPT and PrivateBHq papers. */
import { normal } from "../../services/numerics/distributions.js";
import type { PublicRandom } from "../../services/numerics/random.js";

export interface Hypotheses {
  count: number;
  isSignal(index: number): boolean;
  signals: number;
}

export function sparse(count: number, signals: number): Hypotheses {
  return { count, signals, isSignal: (index) => index < signals };
}

const SIDE = 100;
const step = (place: number): number => -100 + (200 * place) / (SIDE - 1);
const cells = Array.from({ length: SIDE * SIDE }, (_, index) => index);

/** Each hypothesis's two coordinates on the 100 × 100 grid. */
export const GRID = [
  cells.map((index) => step(index % SIDE)),
  cells.map((index) => step(Math.floor(index / SIDE))),
];

function region(holds: (x: number, y: number) => boolean): Hypotheses {
  const inside = cells.map((index) => holds(GRID[0]![index]!, GRID[1]![index]!));
  const signals = inside.filter(Boolean).length;
  return { count: cells.length, signals, isSignal: (index) => inside[index]! };
}

export const PATTERNS = {
  I: region((x, y) => x ** 2 + y ** 2 <= 150),
  II: region((x, y) => (x - 65) ** 2 + (y - 65) ** 2 <= 150),
  // The printed formula holds 46 cells. This ellipse holds the 118 that the paper reports.
  III: region((x, y) => (x + y) ** 2 / 2 / 100 ** 2 + (y - x) ** 2 / 2 / 15 ** 2 <= 0.1),
};

/** Signals are Φ(ξ − strength). Nulls are uniform unless drawn otherwise. */
export function drawPValues(
  { count, isSignal }: Hypotheses,
  strength: number,
  random: PublicRandom,
  drawNull = random.uniform,
): Float64Array {
  return new Float64Array(count).map((_, index) =>
    isSignal(index) ? normal.cdf(random.normal() - strength) : drawNull(),
  );
}

/** Both papers' defaults. */
export const PAPER = { sensitivity: 1e-4, fdr: 0.1, privacy: { epsilon: 0.5, delta: 1e-3 } };

export const indicesOf = ({ discoveries }: { discoveries: { index: number }[] }): number[] =>
  discoveries.map(({ index }) => index);
