import { z } from "zod";
import { groupCount, perPersonSchema, selectionSchema } from "../../data/selection.js";
import { defineSeries } from "./define.js";

/**
 * A selection's values in its groups, one entry a person. `merge` joins each run of that many
 * groups into one: the number of levels of the last factor pools over that factor.
 *
 * A frame holds one row for a person, made from their rows alone, and nobody is also dropped.
 */
export const peopleSeries = defineSeries(
  "people",
  z.strictObject({
    selection: selectionSchema.extend({ reduce: perPersonSchema }),
    merge: z.int().min(1).default(1),
  }),
  ({ selection, merge }) => {
    const groups = Math.ceil(groupCount(selection) / merge);
    return {
      reads: [selection],
      values: selection.values.length,
      groups,
      replaces: false,
      async load(data) {
        const { values, group, dropped } = await data.selectUnhashed(selection);
        if (groups === 1) return { values, dropped };
        return { values, dropped, group: merge === 1 ? group : group.map((at) => at / merge) };
      },
    };
  },
);
