import { recipe, type Recipe } from "../define.js";
import { cellFinder, cellsIn, type Grid } from "./grid.js";
import { valuesAsked, type Source } from "./source.js";

/**
 * Each series' counts on its own grid, one after another, and in a last cell the people dropped.
 * A series without a grid has no cells.
 *
 * Sensitivity: an entry is in one group, and adds 1 to one cell for each value asked for. Replacing
 * it also takes 1 from another cell of each. A dropped person moves the last cell alone.
 */
export function histogram(source: Source, grids: readonly (Grid | null)[]): Recipe<"counts"> {
  const sizes = grids.map((grid) => (grid ? cellsIn(grid) : 0));
  const cells = sizes.reduce((sum, size) => sum + size, 1);
  const touched = valuesAsked(source, grids) * (source.replaces ? 2 : 1);
  return recipe({
    reads: source.reads,
    blocks: { counts: { cells, l1: touched, l2: Math.sqrt(touched), touched, bound: 1 } },
    async compute(data, { counts }) {
      const { values, group, dropped } = await source.load(data);
      const tallies = grids.map((grid) => grid && tallyOn(grid));
      for (let value = 0; value < source.values; value++) {
        const first = value * source.groups;
        countColumn(values[value]!, group, tallies.slice(first, first + source.groups));
      }
      let cell = 0;
      for (const tally of tallies)
        for (const count of tally?.counts ?? []) counts.add(cell++, count);
      counts.add(cell, dropped);
    },
  });
}

interface Tally {
  cellOf: (x: number) => number;
  counts: Uint32Array;
}

const tallyOn = (grid: Grid): Tally => ({
  cellOf: cellFinder(grid),
  counts: new Uint32Array(cellsIn(grid)),
});

function countColumn(
  column: ArrayLike<number>,
  group: ArrayLike<number> | undefined,
  tallies: (Tally | null)[],
): void {
  for (let entry = 0; entry < column.length; entry++) {
    const x = column[entry]!;
    const tally = tallies[group ? group[entry]! : 0];
    if (tally && !Number.isNaN(x)) tally.counts[tally.cellOf(x)]!++;
  }
}
