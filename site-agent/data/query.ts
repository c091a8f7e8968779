// Reads some of a snapshot's columns, each as text and, where it has a cast, as numbers too.
import type { DuckDBDataChunk, DuckDBListVector, DuckDBVector } from "@duckdb/node-api";
import type { Snapshot } from "./snapshot.js";

const COLUMNS_A_QUERY = 2000;
/** DuckDB takes a millisecond to plan each cast, so more than this many alike are cast as one list. */
const MOST_CAST_APART = 16;

/** One column of a chunk, whose first row is the snapshot's row `start`. */
export interface Piece {
  start: number;
  rows: number;
  cell: (row: number) => string;
  /** NaN where the cast gives nothing. */
  numeral: (row: number) => number;
}

export interface ColumnQuery {
  readonly position: number;
  /** SQL that makes a number of a cell, or null. */
  readonly cast?: ((cell: string) => string) | undefined;
  take(piece: Piece): void;
}

type Numerals = (chunk: DuckDBDataChunk) => Piece["numeral"];

export async function readColumns(
  snapshot: Snapshot,
  queries: readonly ColumnQuery[],
): Promise<void> {
  for (let first = 0; first < queries.length; first += COLUMNS_A_QUERY) {
    const batch = queries.slice(first, first + COLUMNS_A_QUERY);
    const { expressions, numerals } = plan(batch);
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
function plan(queries: readonly ColumnQuery[]): {
  expressions: string[];
  numerals: Map<ColumnQuery, Numerals>;
} {
  const cellOf = ({ position }: ColumnQuery): string => `c${position}`;
  const expressions = queries.map(queries.length > MOST_CAST_APART ? cellOf : orEmpty);
  const numerals = new Map<ColumnQuery, Numerals>();
  for (const [cast, alike] of byCast(queries)) {
    if (alike.length > MOST_CAST_APART) {
      const list = `list_transform([${alike.map(cellOf).join(", ")}], lambda cell: ${orNaN(cast)})`;
      const column = expressions.push(list) - 1;
      alike.forEach((query, place) => numerals.set(query, inList(column, place)));
      continue;
    }
    for (const query of alike) {
      numerals.set(query, inColumn(expressions.push(orNaN(query.cast!(cellOf(query)))) - 1));
    }
  }
  return { expressions, numerals };
}

function byCast(queries: readonly ColumnQuery[]): Map<string, ColumnQuery[]> {
  const groups = new Map<string, ColumnQuery[]>();
  for (const query of queries) {
    const cast = query.cast?.("cell");
    if (cast === undefined) continue;
    if (!groups.has(cast)) groups.set(cast, []);
    groups.get(cast)!.push(query);
  }
  return groups;
}

// A column without nulls is several times quicker to read from JavaScript.
const orNaN = (number: string): string => `coalesce(${number}::double, 'nan'::double)`;
const orEmpty = ({ position }: ColumnQuery): string => `coalesce(c${position}, '')`;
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
