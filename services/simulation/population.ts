import type { ColumnEntry, Dictionary } from "../data/dictionary.js";
import type { PublicRandom } from "../numerics/random.js";

/** Where generated people come from. `draw` fills row `at` of each column. */
export interface Population<Name extends string = string> {
  columns: Dictionary["columns"];
  draw(columns: Record<Name, Float64Array>, at: number, random: PublicRandom): void;
}

export const levelsUpTo = (count: number): ColumnEntry => ({
  type: "number",
  levels: Array.from({ length: count }, (_, level) => `${level}`),
});

export function drawSite(
  population: Population,
  people: number,
  random: PublicRandom,
): Record<string, Float64Array> {
  const names = Object.keys(population.columns);
  const columns = Object.fromEntries(names.map((name) => [name, new Float64Array(people)]));
  for (let at = 0; at < people; at++) population.draw(columns, at, random);
  return columns;
}
