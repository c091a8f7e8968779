import {
  type Dictionary,
  type NamedColumn,
  readableColumns,
} from "../../services/data/dictionary.js";
import { labelKey, levelFinder, nameKey } from "../../services/data/labels.js";
import { BadInput, quoted, unknownName } from "../../services/base/errors.js";
import { CellReader } from "./cells.js";
import { type Mapping, type Source, tablesOf } from "./schema.js";

/** One of the dictionary's columns, where the site has it. */
export interface Mapped {
  readonly position: number;
  readonly reader: CellReader;
}

export interface ColumnMap {
  /** By the dictionary's name. */
  readonly columns: ReadonlyMap<string, Mapped>;
  readonly person: Mapped | undefined;
  /** What keeps the source from being offered. They come from its header, never from a row. */
  readonly faults: string[];
}

/** The settings that apply to one column: its own, over the file's. */
export function spellingOf(source: Source, own: Mapping = {}): Mapping {
  const { dateFormat, yearsFrom, swappedDates } = source;
  const { decimal = source.decimal ?? "." } = own;
  const thousands = source.thousands === decimal ? undefined : source.thousands;
  const missing = [...(source.missing ?? []), ...(own.missing ?? [])];
  return { dateFormat, yearsFrom, swappedDates, thousands, ...own, decimal, missing };
}

/** A file that writes 99 for a missing value may still have a patient 99. */
export function forIds({ missing = [] }: Source): Source {
  return { missing: missing.filter((mark) => typeof mark === "string" && !/\d/.test(mark)) };
}

/** Maps the table at one place in a source. Of several, each holds only some of the columns. */
export function mapColumns(
  header: readonly string[],
  whole: Source,
  dictionary: Dictionary,
  place = 0,
): ColumnMap {
  const source = tablesOf(whole)[place]!;
  const names = new Set(header.map(nameKey));
  const promised = new Set(Object.keys(whole.tables?.[place]?.columns ?? {}).map(nameKey));
  const wanted = new Map(readableColumns(dictionary));
  const personKey = dictionary.person && nameKey(dictionary.person);
  if (personKey) wanted.set(personKey, { name: dictionary.person!, type: "category" });
  const mappings = new Map(
    Object.entries(source.columns ?? {}).map(([name, mapping]) => [nameKey(name), mapping]),
  );
  const absent = new Set(source.notCollected?.map(nameKey));
  const faults = strangers(source, wanted);
  if (personKey && absent.has(personKey)) faults.push("the person column must be collected");

  const locate = locator(header);
  const columns = new Map<string, Mapped>();
  for (const [key, column] of wanted) {
    if (absent.has(key)) continue;
    try {
      const mapping = spellingOf(key === personKey ? forIds(source) : source, mappings.get(key));
      checkMapping(column, mapping);
      const { from = column.name } = mapping;
      const mayLack = whole.tables && key !== personKey && !promised.has(key);
      if (mayLack && typeof from === "string" && !names.has(nameKey(from))) continue;
      const position = locate(from, faults.length);
      columns.set(column.name, { position, reader: new CellReader(column, mapping) });
    } catch (error) {
      if (!(error instanceof BadInput)) throw error;
      faults.push(`${quoted(column.name)}: ${error.message}`);
    }
  }
  const person = columns.get(dictionary.person ?? "");
  columns.delete(dictionary.person ?? "");
  return { columns, person, faults };
}

/** The columns that no table holds, and a fault for each that is not declared as such. */
export function absentColumns(
  maps: readonly ColumnMap[],
  source: Source,
  dictionary: Dictionary,
): { notCollected: string[]; faults: string[] } {
  const declared = new Set(
    tablesOf(source).flatMap(({ notCollected = [] }) => notCollected.map(nameKey)),
  );
  const absent = [...readableColumns(dictionary).values()]
    .map(({ name }) => name)
    .filter((name) => !maps.some(({ columns }) => columns.has(name)));
  const unexplained = source.tables ? absent.filter((name) => !declared.has(nameKey(name))) : [];
  return {
    notCollected: absent.filter((name) => declared.has(nameKey(name))),
    faults: unexplained.map((name) => `${quoted(name)}: no table has it (${ADVICE})`),
  };
}

const ADVICE = "map it with `from`, or list it under notCollected";

function strangers(source: Source, wanted: ReadonlyMap<string, NamedColumn>): string[] {
  const known = [...wanted.values()].map(({ name }) => name);
  return [...Object.keys(source.columns ?? {}), ...(source.notCollected ?? [])]
    .filter((name) => !wanted.has(nameKey(name)))
    .slice(0, MAX_SUGGESTIONS)
    .map((name) => unknownName("dictionary column", name, known).message);
}

/** Looking for the nearest name takes a pass over all of them. */
const MAX_SUGGESTIONS = 20;

function locator(header: readonly string[]): (from: string | number, faults: number) => number {
  const positions = new Map<string, number[]>();
  header.forEach((name, at) => {
    const known = positions.get(nameKey(name));
    if (known) known.push(at);
    else positions.set(nameKey(name), [at]);
  });
  return (from, faults) => {
    if (typeof from === "number") {
      if (from <= header.length) return from - 1;
      throw new BadInput(`there is no column ${from}, only ${header.length}`);
    }
    const [position, second] = positions.get(nameKey(from)) ?? [];
    if (position !== undefined && second === undefined) return position;
    if (position !== undefined) {
      throw new BadInput(`the header has ${quoted(from)} twice; give \`from\` its position`);
    }
    const { message } = unknownName("column", from, faults < MAX_SUGGESTIONS ? header : []);
    throw new BadInput(`${message} (${ADVICE})`);
  };
}

function checkMapping({ type, levels }: NamedColumn, mapping: Mapping): void {
  if (mapping.thousands === mapping.decimal) {
    throw new BadInput("decimal and thousands must be different marks");
  }
  if (type !== "number" && (mapping.multiply !== undefined || mapping.add !== undefined)) {
    throw new BadInput(`multiply and add are for numbers, and this is a ${type}`);
  }
  if (!mapping.codes || type === "date") return;
  const find = levelFinder(levels ?? []);
  for (const value of Object.values(mapping.codes)) {
    if (value === null) continue;
    if (type === "number" && !Number.isFinite(Number(labelKey(value)))) {
      throw new BadInput(`codes: ${quoted(value)} is not a number`);
    }
    if (type === "category" && levels && find(labelKey(value)) < 0) {
      throw unknownName("level under codes:", value, levels);
    }
  }
}
