// Reads some of a snapshot's columns: as numbers where a cast gives one, and otherwise as text.
import type { DuckDBDataChunk, DuckDBListVector, DuckDBVector } from "@duckdb/node-api";
import type { Snapshot } from "./snapshot.js";

const COLUMNS_A_QUERY = 2000;
/** DuckDB takes a millisecond to plan each cast, so more than this many alike are cast as one list. */
const MOST_CAST_APART = 16;

/** One column of a chunk, whose first row is the snapshot's row `start`. */
export interface Piece {
  start: number;
  rows: number;
  /** Only for a row without a numeral. */
  cell: (row: number) => string;
  /** NaN where the cast gives nothing. */
  numeral: (row: number) => number;
}

export interface ColumnQuery {
  readonly position: number;
  /** SQL that makes a number of a cell, or null. Where the source has a double, `isTyped` holds. */
  readonly cast?: ((cell: string, isTyped: boolean) => string) | undefined;
  take(piece: Piece): void;
}

type Numerals = (chunk: DuckDBDataChunk) => Piece["numeral"];

export async function readColumns(
  snapshot: Snapshot,
  queries: readonly ColumnQuery[],
): Promise<void> {
  for (let first = 0; first < queries.length; first += COLUMNS_A_QUERY) {
    const batch = queries.slice(first, first + COLUMNS_A_QUERY);
    const { expressions, numerals } = plan(batch, snapshot);
    let start = 0;
    for await (const chunk of snapshot.select(expressions)) {
      const rows = chunk.rowCount;
      batch.forEach((query, at) => {
        const numeral = numerals.get(query)?.(chunk) ?? noNumeral;
        query.take({ start, rows, cell: textsOf(chunk, at), numeral });
      });
      start += rows;
    }
    if (start !== snapshot.rows) throw new Error("the site's snapshot could not be read back");
  }
}

/** The texts come first, in the queries' order, and then the casts. */
function plan(
  queries: readonly ColumnQuery[],
  { numeric }: Snapshot,
): { expressions: string[]; numerals: Map<ColumnQuery, Numerals> } {
  const isTyped = ({ position }: ColumnQuery): boolean => numeric?.has(position) ?? false;
  const inputOf = (query: ColumnQuery): string => `${isTyped(query) ? "n" : "c"}${query.position}`;
  const castOf = (query: ColumnQuery, cell = inputOf(query)): string | undefined =>
    query.cast?.(cell, isTyped(query));
  const expressions = queries.map((query) => {
    const cell = `c${query.position}`;
    if (queries.length > MOST_CAST_APART) return cell;
    const text = `coalesce(${cell}, '')`;
    // Spelling out a double takes longer than all else.
    return query.cast && isTyped(query) ? `if(isnan(${orNaN(castOf(query)!)}), ${text}, '')` : text;
  });
  const numerals = new Map<ColumnQuery, Numerals>();
  const groups = new Map<string, ColumnQuery[]>();
  for (const query of queries) {
    const cast = castOf(query, "cell");
    if (cast !== undefined && !groups.get(cast)?.push(query)) groups.set(cast, [query]);
  }
  for (const [cast, alike] of groups) {
    if (alike.length > MOST_CAST_APART) {
      const list = `list_transform([${alike.map(inputOf).join(", ")}], lambda cell: ${orNaN(cast)})`;
      const column = expressions.push(list) - 1;
      alike.forEach((query, place) => numerals.set(query, inList(column, place)));
      continue;
    }
    for (const query of alike)
      numerals.set(query, inColumn(expressions.push(orNaN(castOf(query)!)) - 1));
  }
  return { expressions, numerals };
}

// A column without nulls is several times quicker to read from JavaScript.
const orNaN = (number: string): string => `coalesce(${number}::double, 'nan'::double)`;
const noNumeral = (): number => NaN;

function inColumn(column: number): Numerals {
  return (chunk) => {
    const numbers = chunk.getColumnVector(column);
    return (row) => numbers.getItem(row) as number;
  };
}

function inList(column: number, place: number): Numerals {
  return (chunk) => {
    const lists = chunk.getColumnVector(column) as DuckDBListVector;
    const numbers = lists.childVector;
    return (row) => numbers.getItem(lists.getEntryOffset(row) + place) as number;
  };
}

/** Most chunks of numbers need none of their text, so it is fetched when first asked for. */
function textsOf(chunk: DuckDBDataChunk, column: number): Piece["cell"] {
  let texts: DuckDBVector | undefined;
  return (row) => ((texts ??= chunk.getColumnVector(column)).getItem(row) as string | null) ?? "";
}
