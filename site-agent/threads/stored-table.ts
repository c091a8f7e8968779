// A data set's columns, cast once and kept in a private file. Reading one back takes a time that
// depends on the number of rows alone, which parsing its cells would not.
import { readSync } from "node:fs";
import type { FileHandle } from "node:fs/promises";
import { readableColumns, type Dictionary } from "../../services/data/dictionary.js";
import { countingUp, findPeople, type People } from "../../services/data/people.js";
import { missingColumn, type Column, type Table } from "../../services/data/table.js";

const CELLS_AT_ONCE = 40_000_000;

interface Extent {
  start: number;
  bytes: number;
}

/** Plain data and shared memory, which any thread can be sent. */
export interface TableIndex {
  rows: number;
  /** A category's keys are JSON. */
  columns: Map<string, { cells: Extent; keys?: Extent }>;
  ids?: Extent;
  people?: { count: number; prints: Uint32Array; grouped?: Pick<People, "firstRow" | "rows"> };
}

export async function storeTable(
  table: Table,
  dictionary: Dictionary,
  file: FileHandle,
): Promise<TableIndex> {
  let end = 0;
  const append = async ({ buffer, byteOffset, byteLength }: ArrayBufferView): Promise<Extent> => {
    await file.appendFile(new Uint8Array(buffer, byteOffset, byteLength));
    return { start: (end += byteLength) - byteLength, bytes: byteLength };
  };
  const index: TableIndex = { rows: table.rows, columns: new Map() };
  const wanted = [...readableColumns(dictionary).values()];
  const step = Math.ceil(CELLS_AT_ONCE / (table.rows + 1));
  for (let first = 0; first < wanted.length; first += step) {
    for (const [at, column] of (await table.columns(wanted.slice(first, first + step))).entries()) {
      const place =
        column instanceof Float64Array
          ? { cells: await append(column) }
          : {
              cells: await append(column.codes),
              keys: await append(Buffer.from(JSON.stringify(column.keys))),
            };
      index.columns.set(wanted[first + at]!.name, place);
    }
  }
  if (dictionary.person !== undefined) index.ids = await append(await table.personIds());
  const people = await findPeople(storedTable(file.fd, index), dictionary);
  const prints = shared(await people.fingerprints());
  const grouped = people.areRows
    ? undefined
    : { firstRow: shared(people.firstRow), rows: shared(people.rows) };
  return { ...index, people: { count: people.count, prints, grouped } };
}

function shared(words: Uint32Array): Uint32Array {
  const copy = new Uint32Array(new SharedArrayBuffer(words.byteLength));
  copy.set(words);
  return copy;
}

export function storedTable(fd: number, { rows, columns, ids, people }: TableIndex): Table {
  const read = ({ start, bytes }: Extent): ArrayBuffer => {
    const into = new Uint8Array(bytes);
    if (readSync(fd, into, 0, bytes, start) === bytes) return into.buffer;
    throw new Error("the site's snapshot could not be read back");
  };
  const columnAt = ({ cells, keys }: { cells: Extent; keys?: Extent }): Column => {
    if (!keys) return new Float64Array(read(cells));
    const text = Buffer.from(read(keys)).toString();
    return { codes: new Int32Array(read(cells)), keys: JSON.parse(text) as string[] };
  };
  return {
    rows,
    columns: async (wanted) =>
      wanted.map((column) => {
        const place = columns.get(column.name);
        return place ? columnAt(place) : missingColumn(rows, column);
      }),
    personIds: async () => (ids ? new Uint32Array(read(ids)) : new Uint32Array(2 * rows)),
    people: people && {
      count: people.count,
      areRows: !people.grouped,
      ...(people.grouped ?? { firstRow: countingUp(rows + 1), rows: countingUp(rows) }),
      fingerprints: () => Promise.resolve(people.prints),
    },
  };
}
