import type { Sheet } from "../formats/sheet.js";

/** Every column is looked at over this many cells of the table, or a thousand rows. */
const FIRST_CELLS = 1_000_000;
const MAX_DISTINCT = { inAll: 2_000_000, most: 20_000, least: 100 };

export interface Seen {
  count: number;
  /** Where it first stands. */
  line: number;
}

/** A column's distinct cells. */
export interface Tally {
  readonly cells: Map<string, Seen>;
  /** Whether these are all of them. */
  isComplete: boolean;
}

export interface Survey {
  readonly header: readonly string[];
  readonly tallies: Tally[];
  /** How many sheets its workbook has. */
  readonly sheets: number;
  rows: number;
  /** How many lines are left out. */
  faults: number;
}

/**
 * Counts each column's distinct cells, up to a limit. Past the first rows it reads on only while a
 * column for which `needsAll` holds is still below that limit.
 */
export async function survey(sheet: Sheet, needsAll: (name: string) => boolean): Promise<Survey> {
  const { header } = sheet;
  const { inAll, most, least } = MAX_DISTINCT;
  const limit = Math.max(least, Math.min(most, inAll / header.length));
  const tallies: Tally[] = header.map(() => ({ cells: new Map(), isComplete: true }));
  const found: Survey = {
    header,
    tallies,
    sheets: sheet.workbook?.sheets.length ?? 0,
    rows: 0,
    faults: 0,
  };
  let open = [...header.keys()];
  for await (const batch of sheet.entries()) {
    if (found.rows > Math.max(1000, FIRST_CELLS / header.length)) {
      for (const at of open) tallies[at]!.isComplete &&= needsAll(header[at]!);
      open = open.filter((at) => tallies[at]!.isComplete);
      if (open.length === 0) return found;
    }
    for (const entry of batch) {
      if ("fault" in entry) {
        found.faults++;
        continue;
      }
      found.rows++;
      for (const at of open) count(tallies[at]!, entry.cells[at]!, entry.line, limit);
    }
  }
  return found;
}

function count(tally: Tally, cell: string, line: number, limit: number): void {
  const seen = tally.cells.get(cell);
  if (seen) seen.count++;
  else if (tally.cells.size < limit) tally.cells.set(cell, { count: 1, line });
  else tally.isComplete = false;
}
