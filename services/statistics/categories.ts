import { z } from "zod";
import {
  factorSchema,
  groupCount,
  MAX_ROWS_PER_PERSON,
  selectionSchema,
  type Selection,
} from "../data/selection.js";
import { defineStatistic, recipe } from "./define.js";

export const MAX_CATEGORY_COLUMNS = 64;

/**
 * For each group, the people at each level of each column, then those with no one level: their
 * value is missing, or their rows disagree. So every column adds up to the group's size. One last
 * cell holds the people who are in no group.
 *
 * Sensitivity: a person adds 1 to one cell of each column, or 1 to the last cell.
 */
export const categoryCounts = defineStatistic(
  "category-counts",
  selectionSchema.pick({ where: true, groups: true }).extend({
    columns: z
      .array(factorSchema.omit({ missingLevel: true }))
      .min(1)
      .max(MAX_CATEGORY_COLUMNS),
  }),
  ({ where, groups, columns }) => {
    const selection: Selection = {
      where,
      groups,
      values: [],
      factors: columns.map((column) => ({ ...column, missingLevel: true })),
      reduce: { maxRows: MAX_ROWS_PER_PERSON },
    };
    const width = columns.reduce((cells, { levels }) => cells + levels.length + 1, 0);
    const last = groupCount(selection) * width;
    const touched = columns.length;
    return recipe({
      reads: [selection],
      blocks: {
        people: { cells: last + 1, l1: touched, l2: Math.sqrt(touched), touched, bound: 1 },
      },
      async compute(data, { people }) {
        const { factors, firstRow, group, dropped } = await data.selectUnhashed(selection);
        let start = 0;
        columns.forEach(({ levels: { length: missing } }, at) => {
          for (let person = 0; person < group.length; person++) {
            const level = soleLevel(
              factors[at]!,
              firstRow[person]!,
              firstRow[person + 1]!,
              missing,
            );
            people.add(group[person]! * width + start + level, 1);
          }
          start += missing + 1;
        });
        people.add(last, dropped);
      },
    });
  },
);

function soleLevel(levels: Uint16Array, from: number, to: number, missing: number): number {
  let sole = missing;
  for (let row = from; row < to; row++) {
    const level = levels[row]!;
    if (level === missing || level === sole) continue;
    if (sole !== missing) return missing;
    sole = level;
  }
  return sole;
}
