import { MAX_COLUMNS } from "../../../services/data/dictionary.js";
import { BadInput } from "../../../services/base/errors.js";
import type { OpenGenotypes } from "../genotypes/store.js";
import type { Source } from "../schema.js";
import type { Snapshot } from "../snapshot.js";
import { textOf } from "../typed.js";
import type { Worksheet } from "./workbook.js";

/** A record with a cell for each column, or a line that is left out, and why. */
export type Entry =
  { line: number; cells: string[]; hasOpenQuote?: boolean } | { line: number; fault: string };

/** A source's rows as text, whatever its format. Read it once, one way or the other. */
export interface Sheet {
  readonly header: readonly string[];
  readonly workbook?: { sheet: Worksheet; sheets: readonly Worksheet[] };
  /** The records in batches, for the steward's tools. */
  entries(): AsyncIterable<Entry[]> | Iterable<Entry[]>;
  /** A private copy of the same records. */
  snapshot(): Promise<Snapshot>;
  /** A private copy of the records' genotype calls, if the source has any. */
  genotypes?(): Promise<OpenGenotypes>;
  close(): Promise<void>;
}

export const isBlank = (cell: string): boolean => cell.trim() === "";

/** The names in a header row, without the empty cells that end it. */
export function headerOf(cells: readonly string[] | undefined): string[] {
  const width = (cells?.findLastIndex((cell) => !isBlank(cell)) ?? -1) + 1;
  if (!cells || width === 0) throw new BadInput("it has no header row where one should be");
  if (width > MAX_COLUMNS) throw new BadInput(`it has more than ${MAX_COLUMNS} columns`);
  return cells.slice(0, width).map((name) => name.trim().replace(/\s+/g, " "));
}

/** How a line starts that a database's own client prints round a table. */
export const CLIENT_SAYS =
  /\(\d+ rows?( affected)?\)|\d+ (rows?|record\(s\)) (selected|in set)|SQL> |Completion time: |Time: \d/;
const CLIENT_LINE = new RegExp(`^\\s*(${CLIENT_SAYS.source})`);
const RULE = /^[-+=|\s]*$/;

/** A rule such as `----+----`, or a line such as `(300 rows)`. */
export function isDecoration(cells: readonly string[]): boolean {
  if (cells.length === 1 && CLIENT_LINE.test(cells[0]!)) return true;
  return cells.every((cell) => RULE.test(cell)) && cells.some((cell) => /--|==/.test(cell));
}

/** Decides from a record alone whether it is somebody's. Empty rows give nothing at all. */
export function recordJudge(
  header: readonly string[],
  { ignoreRows = [], shortRows = false }: Source,
): (cells: string[], line: number) => Entry | undefined {
  const width = header.length;
  return (cells, line) => {
    if (cells.every(isBlank) || isDecoration(cells)) return undefined;
    if (ignoreRows.includes(textOf(cells[0]!).trim())) return undefined;
    if (header.every((name, at) => cells[at]?.trim() === name)) return undefined;
    if (cells.length === width) return { line, cells };
    const fits = cells.length > width ? cells.slice(width).every(isBlank) : shortRows;
    if (fits) return { line, cells: header.map((_, at) => cells[at] ?? "") };
    return { line, fault: `the header has ${width} cells and it has ${cells.length}` };
  };
}
