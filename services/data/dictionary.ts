import { z } from "zod";
import { quoted } from "../base/errors.js";
import { MAX_EXPRESSION_LENGTH, MAX_NAME_LENGTH } from "./expression.js";
import {
  firstRepeat,
  labelKey,
  MAX_LABEL_LENGTH,
  MAX_LEVELS,
  nameKey,
  numberKey,
} from "./labels.js";

export const MAX_COLUMNS = 200_000;

const nameSchema = z.string().min(1).max(MAX_NAME_LENGTH);

/** A category as people write it in YAML: text, a number or a truth value. */
export const labelSchema = z
  .union([z.string(), z.number(), z.boolean()])
  .transform((label) => (typeof label === "boolean" ? `${label}`.toUpperCase() : `${label}`))
  .pipe(z.string().trim().min(1).max(MAX_LABEL_LENGTH));

const columnSchema = z
  .strictObject({
    type: z.enum(["number", "category", "date"]),
    levels: z.array(labelSchema).min(1).max(MAX_LEVELS).optional(),
    range: z
      .tuple([z.number(), z.number()])
      .refine(([low, high]) => low < high, "must be [low, high], with low below high")
      .optional(),
    /** The column belongs to the person: a value on any of their rows holds on all of them. */
    scope: z.literal("person").optional(),
    unit: z.string().max(200).optional(),
    description: z.string().max(2000).optional(),
  })
  .superRefine(({ type, levels = [] }, context) => {
    const repeat = firstRepeat(levels, type === "category" ? labelKey : numberKey);
    if (repeat === undefined) return;
    const hint = /^[\d.]+$/.test(repeat) ? '; a code such as "042" is a category, in quotes' : "";
    const message = `lists ${quoted(repeat)} twice${hint}`;
    context.addIssue({ code: "custom", path: ["levels"], message });
  });
export type ColumnEntry = z.infer<typeof columnSchema>;

/** What the sites agree that a data set holds. It is public. */
export const dictionarySchema = z
  .strictObject({
    description: z.string().max(10_000).optional(),
    /** The column that says whose row it is. Without one, each row is a person. */
    person: nameSchema.optional(),
    /** The column that puts a person's rows in order, for `first` and `last`. */
    order: nameSchema.optional(),
    /** A column with levels, each of which has a budget of its own. */
    cohort: nameSchema.optional(),
    columns: z.record(nameSchema, columnSchema),
    derived: z.record(nameSchema, z.string().max(MAX_EXPRESSION_LENGTH)).optional(),
  })
  .superRefine(({ columns, derived = {}, person, order, cohort }, context) => {
    const names = Object.keys(columns);
    if (names.length > MAX_COLUMNS) context.addIssue(`has more than ${MAX_COLUMNS} columns`);
    const repeat = firstRepeat([...names, ...Object.keys(derived)], nameKey);
    if (repeat !== undefined) context.addIssue(`names the column ${quoted(repeat)} twice`);
    const entryOf = (wanted: string): ColumnEntry | undefined =>
      Object.entries(columns).find(([name]) => nameKey(name) === nameKey(wanted))?.[1];
    if (order !== undefined && (entryOf(order)?.type ?? "category") === "category") {
      context.addIssue(`order: ${quoted(order)} must be one of the number or date columns`);
    }
    if (cohort === undefined) return;
    if (person === undefined) context.addIssue("cohort: it needs a person column");
    else if (!entryOf(cohort)?.levels || nameKey(cohort) === nameKey(person)) {
      context.addIssue(`cohort: ${quoted(cohort)} must be one of the columns that have levels`);
    }
  });
export type Dictionary = z.infer<typeof dictionarySchema>;

export interface NamedColumn extends ColumnEntry {
  readonly name: string;
}

const indexes = new WeakMap<Dictionary, ReadonlyMap<string, NamedColumn>>();

/** The columns that a study may read, by `nameKey`: all but the person column. */
export function readableColumns(dictionary: Dictionary): ReadonlyMap<string, NamedColumn> {
  const known = indexes.get(dictionary);
  if (known) return known;
  const index = new Map<string, NamedColumn>();
  for (const [name, entry] of Object.entries(dictionary.columns)) {
    index.set(nameKey(name), { ...entry, name });
  }
  if (dictionary.person !== undefined) index.delete(nameKey(dictionary.person));
  indexes.set(dictionary, index);
  return index;
}

export function findColumn(dictionary: Dictionary, name: string): NamedColumn | undefined {
  return readableColumns(dictionary).get(nameKey(name));
}
