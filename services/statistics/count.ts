import { z } from "zod";
import { groupCount, selectionSchema } from "../data/selection.js";
import { defineStatistic, recipe } from "./define.js";

/**
 * People in each group of a selection, and in one last cell those it dropped.
 *
 * Sensitivity: a person adds 1 to at most one cell, and moves nobody else.
 */
export const peopleCount = defineStatistic(
  "count",
  z.strictObject({ selection: selectionSchema }),
  ({ selection }) => {
    const groups = groupCount(selection);
    return recipe({
      reads: [selection],
      blocks: { people: { cells: groups + 1, l1: 1, l2: 1, touched: 1 } },
      async compute(data, { people }) {
        const frame = await data.selectUnhashed(selection);
        for (let person = 0; person < frame.people; person++) people.add(frame.group[person]!, 1);
        people.add(groups, frame.dropped);
      },
    });
  },
);

/**
 * The people a selection keeps at each site, from which partitions of like size are cut. It shows
 * how many people a site keeps and no estimate of its own, so it needs no leave to compare sites.
 *
 * Sensitivity: a person adds 1 to their own site's cell.
 */
export const siteSizes = defineStatistic(
  "site-sizes",
  z.strictObject({ selection: selectionSchema, sites: z.array(z.string()).min(1) }),
  ({ selection, sites }) =>
    recipe({
      reads: [selection],
      blocks: { people: { cells: sites.length, l1: 1, l2: 1, touched: 1 } },
      async compute(data, { people }) {
        const cell = sites.indexOf(data.site);
        if (cell >= 0) people.add(cell, (await data.selectUnhashed(selection)).people);
      },
    }),
);
