import { expect } from "vitest";
import { chiSquare, normal } from "../../services/numerics/distributions.js";
import { STRAY } from "./tolerance.js";

export function tally(runs: number, draw: () => unknown) {
  const counts = new Map();
  for (let run = 0; run < runs; run++) {
    const outcome = draw();
    counts.set(outcome, (counts.get(outcome) ?? 0) + 1);
  }
  return counts;
}

/**
 * Pearson's p-value for draws against a law, given as [outcome, probability] pairs. Outcomes that
 * are rare or unlisted share one cell.
 */
export function fitOf(runs: number, draw: () => unknown, law: [unknown, number][]) {
  const counts = tally(runs, draw);
  const cells = law
    .map(([outcome, probability]) => [counts.get(outcome) ?? 0, runs * probability])
    .filter(([, expected]) => expected >= 10);
  const rest = [0, 1].map((at) => cells.reduce((left, cell) => left - cell[at], runs));
  if (rest[0] > 0 || rest[1] >= 1) cells.push([rest[0], Math.max(rest[1], 1)]);
  const statistic = cells.reduce((sum, [seen, due]) => sum + (seen - due) ** 2 / due, 0);
  return chiSquare.survival(statistic, cells.length - 1);
}

export function expectLaw(runs: number, draw: () => unknown, law: [unknown, number][]) {
  expect(fitOf(runs, draw, law)).toBeGreaterThan(normal.survival(STRAY));
}

/** The law on the integers from `low` to `high` that is proportional to `weight`. */
export function lawOn(low: number, high: number, weight: (x: number) => number) {
  const outcomes = Array.from({ length: high - low + 1 }, (_, at) => low + at);
  const total = outcomes.reduce((sum, x) => sum + weight(x), 0);
  return outcomes.map((x) => [x, weight(x) / total]);
}

/** As `expectLaw` for a continuous law, over 50 cells of equal probability. */
export function expectCdf(runs: number, draw: () => number, cdf: (x: number) => number) {
  expectLaw(
    runs,
    () => Math.floor(50 * cdf(draw())),
    lawOn(0, 49, () => 1),
  );
}
