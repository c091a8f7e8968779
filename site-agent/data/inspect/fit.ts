import {
  type Dictionary,
  type NamedColumn,
  readableColumns,
} from "../../../services/data/dictionary.js";
import { firstRepeat, nameKey } from "../../../services/data/labels.js";
import { BadInput, quoted, unknownName } from "../../../services/base/errors.js";
import { CellReader } from "../cells.js";
import { forIds, spellingOf } from "../mapping.js";
import type { Mapping, Source } from "../schema.js";
import { looseKey, type Note, type SiteColumn, type SurveyedSite } from "./site.js";

export interface FittedSite {
  source: Source;
  notes: Note[];
}

/** Maps a surveyed file onto a dictionary. A column that is absent or in doubt is not collected. */
export function fitToDictionary(site: SurveyedSite, dictionary: Dictionary): FittedSite {
  const find = finder(site.columns);
  const mappings = new Map<string, Mapping>();
  const notCollected: string[] = [];
  const notes = [...site.notes];
  const pin = (name: string, { from }: SiteColumn, pins: Mapping): void => {
    const isNamedAlike = typeof from === "string" && nameKey(from) === nameKey(name);
    const mapping = { ...(!isNamedAlike && { from }), ...pins };
    if (Object.keys(mapping).length > 0) mappings.set(name, mapping);
  };
  if (dictionary.person !== undefined) {
    const own = find(dictionary.person);
    if (!own) throw noPerson(site, dictionary.person);
    pin(dictionary.person, own, {});
    notes.push(...lostRows(own, site.source));
  }
  for (const column of readableColumns(dictionary).values()) {
    const own = find(column.name);
    const doubt = column.type === "category" ? undefined : own?.doubt;
    if (!own || doubt) notCollected.push(column.name);
    else pin(column.name, own, own.doubt ? {} : own.pins);
    const found = own ? columnNotes(column, own, site.source) : ["the file lacks it"];
    const kind = doubt ? "doubt" : "loss";
    if (own?.remark) notes.push({ column: column.name, text: own.remark });
    for (const text of doubt ? [doubt] : found) notes.push({ column: column.name, kind, text });
  }
  const source: Source = {
    ...site.source,
    ...(mappings.size > 0 && { columns: Object.fromEntries(mappings) }),
    ...(notCollected.length > 0 && { notCollected }),
  };
  return { source, notes };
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

function noPerson({ source, columns }: SurveyedSite, person: string): BadInput {
  const names = columns.map(({ name }) => name);
  const { message } = unknownName("person column", person, names);
  return new BadInput(`${source.genotypes ?? source.file ?? source.postgres?.table}: ${message}`);
}

function lostRows({ name, tally }: SiteColumn, source: Source): Note[] {
  const reader = new CellReader({ name, type: "category" }, spellingOf(forIds(source)));
  const lost = [...tally.cells].filter(([cell]) => Number.isNaN(reader.person(cell)));
  if (lost.length === 0) return [];
  return [
    { kind: "loss", text: `left out rows without a person id, from line ${lost[0]![1].line}` },
  ];
}

function columnNotes(column: NamedColumn, { pins, tally }: SiteColumn, source: Source): string[] {
  const reader = new CellReader(column, spellingOf(source, pins));
  const unread = [...tally.cells.keys()].filter((cell) => reader.read(cell) === undefined);
  const notes = column.type === "category" ? nearLevels(column) : [];
  if (unread.length > 0) {
    const cell = unread[0]!;
    const { line } = tally.cells.get(cell)!;
    const more = unread.reduce((sum, other) => sum + tally.cells.get(other)!.count, -1);
    const others = more > 0 ? `, as do ${tally.isComplete ? "" : "at least "}${more} more` : "";
    notes.push(
      `${quoted(cell)} on line ${line} ${reader.complaint} and counts as missing${others}`,
    );
  }
  return notes;
}

/** Levels that differ only in spaces and full stops are probably one, mistyped. */
function nearLevels({ levels = [] }: NamedColumn): string[] {
  const words = levels.filter((level) => !/\d/.test(level));
  const second = firstRepeat(words, looseKey);
  if (second === undefined) return [];
  const first = words.find((level) => looseKey(level) === looseKey(second))!;
  return [`${quoted(first)} and ${quoted(second)} count as different categories`];
}
