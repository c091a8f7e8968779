import type { Factor, Selection } from "../../data/selection.js";
import { quoted } from "../../base/errors.js";
import type { Context } from "../context.js";
import { byFactor } from "../fields.js";
import { declaredRange } from "../variables.js";
import type { ColumnFields } from "./fields.js";

/** A numeric column resolved against the dictionary, with one value a person. */
export interface Column {
  name: string;
  selection: Selection & { reduce: ColumnFields["perPerson"] };
  by: Factor | undefined;
  /** The levels of `by`, or one unnamed group. */
  groups: (string | undefined)[];
  /** From the study, or the two values of a condition or of a number with two levels. */
  bounds: [number, number] | undefined;
  isBinary?: boolean | undefined;
  /** From the dictionary's range or levels, which may be far wider than the values. */
  range: [number, number] | undefined;
  /** The name with its grouping, for a steward: "cost by sex". */
  phrase: string;
}

/** `within` splits each group of `by` further, and varies fastest. */
export function resolveColumn(fields: ColumnFields, context: Context, within?: Factor): Column {
  const column = numericColumn(fields, { ...context, by: byFactor(fields.by, context) }, within);
  return { ...column, phrase: column.by ? `${column.name} by ${fields.by}` : column.name };
}

export function numericColumn(
  { column, bounds, perPerson: reduce }: Omit<ColumnFields, "by">,
  { columns, where, by }: Pick<Context, "columns" | "where"> & Pick<Column, "by">,
  within?: Factor,
): Column {
  const values = [columns.number(column)];
  columns.checkPerPerson(reduce);
  const isSummed = reduce === "sum" && columns.dictionary.person !== undefined;
  const { range: [low, high] = [0, 0], isPair: isBinary } = declaredRange(column, columns);
  const range: Column["range"] = low < high && !isSummed ? [low, high] : undefined;
  const name = columns.name(column);
  return {
    name,
    selection: { where, values, groups: [by ?? [], within ?? []].flat(), reduce },
    by,
    groups: by?.levels ?? [undefined],
    bounds: bounds ?? (isBinary ? range : undefined),
    isBinary: isBinary && !bounds,
    range,
    phrase: name,
  };
}

const MOST_NAMED = 10;

/** Names the groups that a warning is about: ` in "a", "b"`, or nothing without groups. */
function inGroups(groups: readonly (string | undefined)[]): string {
  const named = [...new Set(groups)].filter((group) => group !== undefined);
  if (named.length === 0) return "";
  const more = named.length > MOST_NAMED ? ` and ${named.length - MOST_NAMED} more` : "";
  return ` in ${named.slice(0, MOST_NAMED).map(quoted).join(", ")}${more}`;
}

/** One warning for all the groups that have the fault, or none. */
export function warnOf<Item extends { label: string | undefined }>(
  items: readonly Item[],
  hasFault: (item: Item) => unknown,
  message: (place: string) => string,
): string[] {
  const faulty = items.filter(hasFault);
  return faulty.length === 0 ? [] : [message(inGroups(faulty.map(({ label }) => label)))];
}

export const noScaleWarning = (name: string, place: string): string =>
  `There are too few people${place} to find the scale of ${name} at this budget, so there is no ` +
  "estimate. Give `bounds`, or a larger budget.";
