import { quoted } from "../../base/errors.js";
import { marginsOf } from "../../numerics/pearson.js";
import type { NoisyTable } from "../../estimation/noisy-table.js";
import { sumLaw } from "../../privacy/law.js";
import type { Estimate } from "../../results/result.js";
import type { Crossing } from "./crossing.js";
import type { ChiSquareDetails } from "./details.js";
import { describeEffects } from "./effects.js";

const MOST_NAMED = 5;

/** The released table, for a result's details. */
export function tableDetails(
  crossing: Crossing,
  table: NoisyTable,
): Pick<ChiSquareDetails, "table" | "effects"> {
  const { counts, columns, noise } = table;
  return {
    table: {
      rows: crossing.rows.levels,
      columns: crossing.columns.levels,
      counts: crossing.rows.levels.map((_, row) =>
        counts.slice(row * columns, (row + 1) * columns),
      ),
      noiseStdDev: noise.law.stdDev * Math.sqrt(noise.copies),
    },
    ...(counts.length === 4 && { effects: describeEffects(crossing) }),
  };
}

/** A row for each cell. Its interval is for the people in the data, so noise is its only error. */
export function countRows(crossing: Crossing, table: NoisyTable, level: number): Estimate[] {
  const noise = sumLaw([{ law: table.noise.law, weight: 1, count: table.noise.copies }], 0);
  const radius = noise.radius(level);
  return table.counts.map((count, at) => {
    const row = crossing.rows.levels[Math.floor(at / table.columns)]!;
    const column = crossing.columns.levels[at % table.columns]!;
    const [estimate, low, high] = [0, -radius, radius].map((step) => Math.max(0, count + step));
    const term = `count: ${row}, ${column}`;
    return { term, row, column, estimate, stdError: noise.stdDev, low, high };
  });
}

/** Names the rows and columns whose noisy totals could be those of nobody. */
export function emptyLevelWarnings(crossing: Crossing, table: NoisyTable): string[] {
  const margins = marginsOf(table.counts, table.columns);
  return (["rows", "columns"] as const).flatMap((axis) => {
    const draws = (table.noise.copies * table.counts.length) / margins[axis].length;
    const doubt = 0.5 + 2 * table.noise.law.stdDev * Math.sqrt(draws);
    const empty = crossing[axis].levels.filter((_, at) => margins[axis][at]! < doubt);
    if (empty.length === 0) return [];
    const named = empty.slice(0, MOST_NAMED).map(quoted).join(" or ");
    const more = empty.length > MOST_NAMED ? ` or ${empty.length - MOST_NAMED} more levels` : "";
    return [
      `Nobody, or too few to tell from the noise, has ${crossing.names[axis]} ${named}${more}, ` +
        "so the result says little about them.",
    ];
  });
}
