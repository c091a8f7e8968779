import {
  type Dictionary,
  type NamedColumn,
  readableColumns,
} from "../../../services/data/dictionary.js";
import { firstRepeat, nameKey } from "../../../services/data/labels.js";
import { BadInput, quoted, unknownName } from "../../../services/base/errors.js";
import { listed } from "../checks/finding.js";
import { nameOf } from "../formats/open.js";
import type { Mapping, Source } from "../schema.js";
import { looseKey, type Note, type SiteColumn, type SurveyedSite } from "./site.js";

export interface FittedSite {
  source: Source;
  notes: Note[];
  /** Of one table: the dictionary's columns that it holds. */
  held?: ReadonlySet<string>;
}

/** Maps a surveyed file onto a dictionary. A column that is absent or in doubt is not collected. */
export function fitToDictionary(
  site: SurveyedSite,
  dictionary: Dictionary,
  isOneOfSeveral = false,
): FittedSite {
  const find = finder(site.columns);
  const lacked = lackOf(site, dictionary, find);
  const mappings = new Map<string, Mapping>();
  const notCollected: string[] = [];
  const held = new Set<string>();
  const notes = [...site.notes];
  const pin = (name: string, { from }: SiteColumn, pins: Mapping): void => {
    held.add(name);
    const isNamedAlike = typeof from === "string" && nameKey(from) === nameKey(name);
    const mapping = { ...(!isNamedAlike && { from }), ...pins };
    if (Object.keys(mapping).length > 0) mappings.set(name, mapping);
  };
  if (dictionary.person !== undefined) {
    const own = find(dictionary.person);
    if (!own) throw noPerson(site, dictionary.person);
    pin(dictionary.person, own, {});
  }
  for (const column of readableColumns(dictionary).values()) {
    const own = find(column.name);
    const doubt = column.type === "category" ? undefined : own?.doubt;
    if (own ? doubt : !isOneOfSeveral || site.withheld?.has(nameKey(column.name)))
      notCollected.push(column.name);
    else if (own) pin(column.name, own, own.doubt ? {} : own.pins);
    const found = own ? nearLevels(column) : isOneOfSeveral ? [] : [lacked];
    const kind = doubt ? "doubt" : "loss";
    if (own?.remark) notes.push({ column: column.name, text: own.remark });
    for (const text of doubt ? [doubt] : found) notes.push({ column: column.name, kind, text });
  }
  const source: Source = {
    ...site.source,
    ...(mappings.size > 0 && { columns: Object.fromEntries(mappings) }),
    ...(notCollected.length > 0 && { notCollected }),
  };
  return { source, notes, held };
}

function finder(columns: readonly SiteColumn[]): (name: string) => SiteColumn | undefined {
  const exact = new Map(columns.map((column) => [nameKey(column.name), column]));
  const loose = new Map<string, SiteColumn | undefined>();
  for (const column of columns) {
    const key = looseKey(column.name);
    loose.set(key, loose.has(key) ? undefined : column);
  }
  return (name) => exact.get(nameKey(name)) ?? loose.get(looseKey(name));
}

/** Names the file's columns that nothing reads, since one of them may be it. */
function lackOf(
  { columns }: SurveyedSite,
  dictionary: Dictionary,
  find: ReturnType<typeof finder>,
): string {
  const wanted = [...readableColumns(dictionary).keys(), dictionary.person ?? ""];
  const used = new Set(wanted.map(find));
  const spare = columns.flatMap((column) => (used.has(column) ? [] : column.name));
  if (spare.length === 0) return "the file lacks it";
  return `the file lacks it; if it is among ${listed(spare)}, name that as \`from\`, and take it out of notCollected`;
}

function noPerson({ source, columns }: SurveyedSite, person: string): BadInput {
  const names = columns.map(({ name }) => name);
  const { message } = unknownName("person column", person, names);
  return new BadInput(`${nameOf(source)}: ${message}`);
}

/** Levels that differ only in spaces and full stops are probably one, mistyped. */
function nearLevels({ type, levels = [] }: NamedColumn): string[] {
  if (type !== "category") return [];
  const words = levels.filter((level) => !/\d/.test(level));
  const second = firstRepeat(words, looseKey);
  if (second === undefined) return [];
  const first = words.find((level) => looseKey(level) === looseKey(second))!;
  return [`${quoted(first)} and ${quoted(second)} count as different categories`];
}
