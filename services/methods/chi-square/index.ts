import { z } from "zod";
import { BadInput } from "../../base/errors.js";
import { inField } from "../../data/columns.js";
import { adjustments, subgroupsField } from "../../estimation/models/fields.js";
import { defineMethod } from "../define.js";
import { byFactor, byField, columnField } from "../../estimation/fields.js";
import { cellsIn, resolveCrossing } from "./crossing.js";
import { fromNoisyTable } from "./from-table.js";
import { needsWholeRows, randChiDist } from "./randchidist.js";

const MAX_TABLE_CELLS = 10_000;
const DEFAULT_TABLE_SHARE = 0.1;

const fields = z.strictObject({
  rows: columnField.describe("The groups to compare, such as a trial's arms."),
  columns: columnField.describe("The outcome. In a 2 × 2 table, its second level is the event."),
  by: byField,
  subgroups: subgroupsField.describe(
    "Columns in each of whose levels the effects are given, with a test of interaction. Each takes an equal part of the budget.",
  ),
  mechanism: z
    .enum(["noisy-table", "randchidist"])
    .optional()
    .describe(
      "Default: `noisy-table`, unless `tableShare` is set. `randchidist` needs curator trust.",
    ),
  tableShare: z
    .number()
    .min(0)
    .max(0.9)
    .optional()
    .describe(
      `Under \`randchidist\`, the part of the budget for the table and its effects. Default: ${DEFAULT_TABLE_SHARE}.`,
    ),
});

export const chiSquareTest = defineMethod({
  name: "chi-square",
  summary: "A test of independence in a contingency table, with effect sizes for 2 × 2",
  fields,
  trusts: ["distributed", "curator"],
  example: { rows: "arm", columns: "died" },
  prepare({ mechanism, tableShare, subgroups: columnNames = [], ...named }, context) {
    const crossing = resolveCrossing(named, context.columns);
    const by = byFactor(named.by, context);
    const subgroups = columnNames.map((text) => ({
      column: context.columns.name(text),
      factor: inField("subgroups", () => byFactor(text, context)!),
    }));
    if (by && subgroups.length > 0) throw new BadInput("subgroups: they cannot go with by");
    if (subgroups.some(({ column }) => Object.values(crossing.names).includes(column))) {
      throw new BadInput("subgroups: the table's own rows and columns cannot be one");
    }
    const layers = Math.max(
      by?.levels.length ?? 1,
      ...subgroups.map(({ factor }) => factor.levels.length),
    );
    const cells = cellsIn(crossing) * layers;
    if (cells > MAX_TABLE_CELLS) {
      throw new BadInput(
        `the table has ${cells} cells, and a test takes ${MAX_TABLE_CELLS} at most`,
      );
    }
    const { rows, columns } = crossing.names;
    const within = adjustments({
      by: named.by,
      ...(subgroups.length > 0 && { subgroups: columnNames }),
    });
    const question = [`whether ${columns} depends on ${rows}`, ...within].join(", ");
    const isCurated = context.trust === "curator";
    if (
      mechanism === undefined ? !isCurated || tableShare === undefined : mechanism === "noisy-table"
    ) {
      if (tableShare !== undefined) throw new BadInput("tableShare applies to randchidist only");
      return { question, ...fromNoisyTable(crossing, by, subgroups, context) };
    }
    if (!isCurated) throw new BadInput("mechanism: randchidist needs `trust: curator`");
    if (by ?? subgroups[0]) throw needsWholeRows(by ? "by" : "subgroups");
    return { question, ...randChiDist(crossing, tableShare ?? DEFAULT_TABLE_SHARE, context) };
  },
});
