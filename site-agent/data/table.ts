import type { NamedColumn } from "../../services/data/dictionary.js";
import { absorbNumber, absorbText } from "../../services/data/fingerprints.js";
import { Recent } from "../../services/data/recent.js";
import {
  CategoryCoder,
  type Column,
  missingColumn,
  type Table,
} from "../../services/data/table.js";
import type { ColumnMap, Mapped } from "./mapping.js";
import { type ColumnQuery, readColumns } from "./query.js";
import type { Snapshot } from "./snapshot.js";

const CACHE_LIMITS = { entries: 1_000_000, bytes: 256 * 2 ** 20 };
const MAX_REMEMBERED = 100_000;

/** Fills one array from a column, a chunk at a time. */
interface Loader<Values> extends ColumnQuery {
  readonly values: Values;
}

/** Casts a snapshot's columns when they are first read, and keeps those read last. */
export function snapshotTable(snapshot: Snapshot, { columns, person }: ColumnMap): Table {
  const { rows } = snapshot;
  const cache = new Recent<Column>(CACHE_LIMITS);
  let ids: Uint32Array | undefined;
  let queue: Promise<unknown> = Promise.resolve();

  async function load(wanted: readonly NamedColumn[]): Promise<Column[]> {
    const found = new Map(wanted.map(({ name }) => [name, cache.get(name)]));
    const loaders = [...found]
      .filter(([name, column]) => !column && columns.has(name))
      .map(([name]) => ({ name, ...columnLoader(columns.get(name)!, rows) }));
    cache.makeRoom(8 * rows * loaders.length);
    // The ids ride along with the first columns, which saves a pass over the file.
    const idLoader = person && !ids ? [personLoader(person, rows)] : [];
    await readColumns(snapshot, [...idLoader, ...loaders]);
    ids ??= idLoader[0]?.values;
    for (const { name, values } of loaders) {
      found.set(name, values);
      cache.set(name, values, (values instanceof Float64Array ? 8 : 4) * rows);
    }
    return wanted.map((column) => found.get(column.name) ?? missingColumn(rows, column));
  }

  const inTurn: Table["columns"] = (wanted) => {
    const loaded = queue.then(() => load(wanted));
    queue = loaded.then(ignore, ignore);
    return loaded;
  };
  return {
    rows,
    columns: inTurn,
    personIds: () => inTurn([]).then(() => ids ?? new Uint32Array(2 * rows)),
  };
}

const ignore = (): void => undefined;

function columnLoader(mapped: Mapped, rows: number): Loader<Column> {
  return (mapped.reader.column.type === "category" ? categoryLoader : numberLoader)(mapped, rows);
}

/** DuckDB casts the plain numerals. The cells that it cannot go through the site's mapping. */
function numberLoader({ position, reader }: Mapped, rows: number): Loader<Float64Array> {
  const values = new Float64Array(rows);
  const read = remembering((cell) => reader.number(cell) ?? NaN);
  const { decimal, thousands } = reader.mapping;
  // DuckDB would read a point as the decimal mark, and 1_000 as a thousand.
  const foreign = decimal === "," || thousands === "." ? "." : "_";
  const cast = (cell: string): string => {
    const numeral = decimal === "," ? `replace(replace(${cell}, '_', '!'), ',', '.')` : cell;
    return `if(contains(${cell}, '${foreign}'), null, try_cast(${numeral} as double))`;
  };
  return {
    values,
    position,
    cast: reader.takesNumerals ? cast : undefined,
    take({ start, rows, cell, numeral }) {
      for (let row = 0; row < rows; row++) {
        const value = numeral(row);
        values[start + row] = Number.isNaN(value) ? read(cell(row)) : reader.convert(value);
      }
    },
  };
}

function categoryLoader({ position, reader }: Mapped, rows: number): Loader<Column> {
  const codes = new Int32Array(rows);
  const coder = new CategoryCoder(reader.column.levels);
  const read = remembering((cell) => coder.code(reader.label(cell) ?? ""));
  return {
    values: { codes, keys: coder.keys },
    position,
    take({ start, rows, cell }) {
      for (let row = 0; row < rows; row++) codes[start + row] = read(cell(row));
    },
  };
}

/** `17`, ` 17` and `17.0` are one person: to split one person in two would double their weight. */
function personLoader({ position, reader }: Mapped, rows: number): Loader<Uint32Array> {
  const prints = new Uint32Array(2 * rows);
  return {
    values: prints,
    position,
    cast(cell) {
      const whole = `try_cast(${cell} as bigint)`;
      return `if(strlen(${cell}) <= 15 and ${whole}::varchar = ${cell}, ${whole}, null)`;
    },
    take({ start, rows, cell, numeral }) {
      for (let row = 0; row < rows; row++) {
        const whole = numeral(row);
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
