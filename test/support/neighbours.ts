import { expect } from "vitest";
import { blockMoves } from "../../services/audit/replay.js";
import { arrayTable } from "../../services/data/arrays.js";
import { siteData } from "../../services/data/select.js";
import { seededEntropy } from "../../services/privacy/seeded.js";
import { siteTotals } from "../../services/statistics/layout.js";
import { statisticFrom } from "../../services/statistics/registry.js";

const key = new Uint8Array(32).fill(7);

/** Rows, as objects, in the form that a statistic reads. The site is called "a". */
export function dataOf(rows, dictionary) {
  const names = new Set([...Object.keys(dictionary.columns), ...rows.flatMap(Object.keys)]);
  if (dictionary.person) names.add(dictionary.person);
  const columns = Object.fromEntries(
    [...names].map((name) => [name, rows.map((row) => row[name])]),
  );
  return siteData(arrayTable(columns, dictionary), { site: "a", dictionary, key });
}

/**
 * Expects a statistic's fixed-point totals on two neighbouring sites' data to differ by no more
 * than it declares. The statistic goes through JSON and the registry, as it does to reach a site.
 */
export async function expectWithinSensitivity(statistic, data, neighbour) {
  const rebuilt = statisticFrom(statistic.kind, JSON.parse(JSON.stringify(statistic.parameters)));
  const before = await siteTotals(rebuilt, data, seededEntropy(0));
  const after = await siteTotals(rebuilt, neighbour, seededEntropy(0));
  expect([...before, ...after].every(Number.isSafeInteger)).toBe(true);
  for (const [block, share] of blockMoves(rebuilt, [before, after], 1)) {
    expect(share, block).toBeLessThanOrEqual(1);
  }
}
