import type { NamedColumn } from "../../services/data/dictionary.js";
import { absorbNumber, absorbText } from "../../services/data/fingerprints.js";
import { Recent } from "../../services/data/recent.js";
import { CategoryCoder, type Column, type Table } from "../../services/data/table.js";
import type { ColumnMap, Mapped } from "./mapping.js";
import type { ColumnQuery } from "./scan.js";
import type { Snapshot } from "./snapshot.js";

const CACHE_LIMITS = { entries: 1_000_000, bytes: 256 * 2 ** 20 };
const MAX_REMEMBERED = 100_000;

/** One of a source's tables. */
export interface MappedSnapshot {
  readonly snapshot: Snapshot;
  readonly map: ColumnMap;
}

/**
 * A source's tables, one below the other; a row lacks the columns of the other tables. Columns are
 * cast when they are first read, and those read last are kept.
 */
export function snapshotTable(parts: readonly MappedSnapshot[]): Table {
  const rows = parts.reduce((sum, { snapshot }) => sum + snapshot.rows, 0);
  const cache = new Recent<Column>(CACHE_LIMITS);
  let ids: Uint32Array | undefined;
  let queue: Promise<unknown> = Promise.resolve();

  async function load(wanted: readonly NamedColumn[]): Promise<Column[]> {
    const found = new Map(wanted.map(({ name }) => [name, cache.get(name)]));
    const fresh = [...new Map(wanted.map((column) => [column.name, column])).values()]
      .filter(({ name }) => !found.get(name))
      .map((column) => ({ name: column.name, ...columnLoader(column, rows) }));
    cache.makeRoom(8 * rows * fresh.length);
    const prints = ids ?? new Uint32Array(2 * rows);
    let start = 0;
    for (const { snapshot, map } of parts) {
      const end = start + snapshot.rows;
      const queries = fresh.flatMap(({ name, query }) => {
        const mapped = map.columns.get(name);
        return mapped ? query(mapped, start, end) : [];
      });
      // The ids ride along with the first columns, which saves a pass over the file.
      if (map.person && !ids)
        queries.push(personQuery(map.person, prints.subarray(2 * start, 2 * end)));
      await snapshot.read(queries);
      start = end;
    }
    ids = prints;
    for (const { name, values } of fresh) {
      found.set(name, values);
      // Of a load that is too large to keep, each column can be freed as soon as it has been used.
      if (8 * rows * fresh.length <= CACHE_LIMITS.bytes)
        cache.set(name, values, (values instanceof Float64Array ? 8 : 4) * rows);
    }
    return wanted.map(({ name }) => found.get(name)!);
  }

  const inTurn: Table["columns"] = (wanted) => {
    const loaded = queue.then(() => load(wanted));
    queue = loaded.then(ignore, ignore);
    return loaded;
  };
  return { rows, columns: inTurn, personIds: () => inTurn([]).then(() => ids!) };
}

const ignore = (): void => undefined;

/** A column that is all missing, and the query that fills one table's stretch of it. */
interface Loader {
  readonly values: Column;
  readonly query: (mapped: Mapped, start: number, end: number) => ColumnQuery;
}

function columnLoader({ type, levels }: NamedColumn, rows: number): Loader {
  if (type !== "category") {
    const values = new Float64Array(rows).fill(NaN);
    return {
      values,
      query: (mapped, ...stretch) => numberQuery(mapped, values.subarray(...stretch)),
    };
  }
  const codes = new Int32Array(rows).fill(-1);
  const coder = new CategoryCoder(levels);
  return {
    values: { codes, keys: coder.keys },
    query: (mapped, ...stretch) => categoryQuery(mapped, coder, codes.subarray(...stretch)),
  };
}

/** The cells that are not plain numerals go through the site's mapping. */
function numberQuery({ position, reader }: Mapped, values: Float64Array): ColumnQuery {
  const read = remembering((cell) => reader.number(cell) ?? NaN);
  return {
    position,
    numerals: reader.takesNumerals ? (reader.mapping.decimal ?? ".") : undefined,
    take({ start, rows, cell, numerals }) {
      for (let row = 0; row < rows; row++) {
        const value = numerals[row]!;
        values[start + row] = Number.isNaN(value) ? read(cell(row)) : reader.convert(value);
      }
    },
  };
}

function categoryQuery(
  { position, reader }: Mapped,
  coder: CategoryCoder,
  codes: Int32Array,
): ColumnQuery {
  const read = remembering((cell) => coder.code(reader.label(cell) ?? ""));
  return {
    position,
    take({ start, rows, cell }) {
      for (let row = 0; row < rows; row++) codes[start + row] = read(cell(row));
    },
  };
}

/** `17`, ` 17` and `17.0` are one person: to split one person in two would double their weight. */
function personQuery({ position, reader }: Mapped, prints: Uint32Array): ColumnQuery {
  return {
    position,
    numerals: "id",
    take({ start, rows, cell, numerals }) {
      for (let row = 0; row < rows; row++) {
        const whole = numerals[row]!;
        const id = Number.isNaN(whole) ? reader.person(cell(row)) : reader.convert(whole);
        if (typeof id === "string") absorbText(prints, start + row, id);
        else if (!Number.isNaN(id)) absorbNumber(prints, start + row, id);
      }
    },
  };
}

function remembering(read: (cell: string) => number): (cell: string) => number {
  const known = new Map<string, number>();
  return (cell) => {
    let value = known.get(cell);
    if (value === undefined) {
      value = read(cell);
      if (known.size < MAX_REMEMBERED) known.set(cell, value);
    }
    return value;
  };
}
