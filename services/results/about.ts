// Whom and what an analysis is about. A result carries this, so that it can be read on its own.
import { z } from "zod";
import type { Dictionary } from "../data/dictionary.js";
import { nameKey } from "../data/labels.js";

export type Fields = Record<string, unknown>;

/** A longer list is a file's content, such as a panel of variants. */
const MOST_LISTED = 100;

const STUDY_FIELDS = new Set([
  ...["dataset", "name", "method", "weight", "privacy", "trust", "level", "sites", "dropouts"],
  ...["deadline", "fresh", "analyses", "where", "cohorts", "levels", "derive"],
]);

const columnSchema = z.object({
  description: z.string().optional(),
  unit: z.string().optional(),
  levels: z.array(z.string()).optional().describe("The first is the reference."),
  definition: z.string().optional().describe("The expression of a derived column."),
});
export type ColumnNote = z.infer<typeof columnSchema>;

export const aboutSchema = z.object({
  fields: z.record(z.string(), z.unknown()).describe("The method's fields, but for long lists."),
  where: z.string().optional(),
  cohorts: z.array(z.string()).optional(),
  person: z.string().optional().describe("The person column. Without one, a row is a person."),
  columns: z.record(z.string(), columnSchema).describe("The columns that the analysis names."),
});
export type About = z.infer<typeof aboutSchema>;

/** `entry` is one of the study's `analyses`, or the study itself. All of this is public. */
export function aboutOf(
  study: object,
  entry: object,
  dictionary: Pick<Dictionary, "columns" | "derived" | "person"> = { columns: {} },
): About {
  const both = [study, entry] as Fields[];
  const merged = <Value>(name: string): Record<string, Value> =>
    Object.assign({}, ...both.map((one) => one[name])) as Record<string, Value>;
  const own = Object.entries(entry).filter(
    ([name, value]) => !STUDY_FIELDS.has(name) && value !== undefined && isShort(value),
  );
  const filters = [...new Set(both.map(({ where }) => where as string).filter(Boolean))];
  const where = filters.length > 1 ? filters.map((one) => `(${one})`).join(" and ") : filters[0];
  const cohorts = (both[0]!.cohorts as unknown[] | undefined)?.map(String);
  const derived = { ...dictionary.derived, ...merged<string>("derive") };
  const levels = new Map(
    Object.entries(merged<unknown[]>("levels")).map(([name, labels]) => [nameKey(name), labels]),
  );
  const isNamed = namedIn(textsIn([Object.fromEntries(own), where]));
  const names = [
    ...Object.keys(dictionary.columns),
    ...Object.keys(derived),
    ...Object.keys(merged("levels")),
  ].filter(isNamed);
  const columns = names
    .filter((name, at) => names.findIndex((other) => nameKey(other) === nameKey(name)) === at)
    .map((name): [string, ColumnNote] => {
      const { description, unit, levels: declared } = dictionary.columns[name] ?? {};
      const labels = (levels.get(nameKey(name)) ?? declared)?.slice(0, MOST_LISTED).map(String);
      const definition = Object.hasOwn(derived, name) ? derived[name] : undefined;
      return [name, { description, unit, levels: labels, definition }];
    });
  const { person } = dictionary;
  const about = { where, cohorts, person, fields: Object.fromEntries(own) };
  // As JSON holds it, so that a result equals its stored copy.
  return JSON.parse(JSON.stringify({ ...about, columns: Object.fromEntries(columns) })) as About;
}

function isShort(value: unknown): boolean {
  if (typeof value !== "object" || value === null) return true;
  const items = Object.values(value);
  return items.length <= MOST_LISTED && items.every(isShort);
}

function textsIn(value: unknown): string[] {
  if (typeof value === "string") return [value];
  return typeof value === "object" && value !== null ? Object.values(value).flatMap(textsIn) : [];
}

/** Whether a name stands in the texts as a whole, and not as part of a longer one. */
function namedIn(texts: string[]): (name: string) => boolean {
  const text = texts.map(nameKey).join("\n");
  const isLetter = (at: number): boolean => /[\p{L}\p{N}_.]/u.test(text.charAt(at));
  return (name) => {
    const key = nameKey(name);
    for (let at = text.indexOf(key); key && at >= 0; at = text.indexOf(key, at + 1))
      if (!isLetter(at - 1) && !isLetter(at + key.length)) return true;
    return false;
  };
}
