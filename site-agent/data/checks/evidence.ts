// One pass over a table, read as an agent would read it. The checks look at what it gathers.
import type { Dictionary, NamedColumn } from "../../../services/data/dictionary.js";
import { labelNumber } from "../../../services/data/labels.js";
import { type CellReader, MISSING } from "../cells.js";
import type { Entry, Sheet } from "../formats/sheet.js";
import { type ColumnMap, type Mapped, mapColumns } from "../mapping.js";
import { type Source, tablesOf } from "../schema.js";
import { textOf } from "../typed.js";

const MAX_DISTINCT = { inAll: 500_000, most: 20_000, least: 20, odd: 1000 };
const SAMPLE_CELLS = 1_000_000;
const LINES_KEPT = 5;
export const LAST_ROWS = 5;

/** What statisticians write for a missing number. */
export const LIKE_A_MISSING_CODE =
  /^\s*(-?(9+[78]?|99+\d|88+|77+|(?<digit>[1-6])\k<digit>{2,})|-[178]|-55|-66)([.,](0*|9+))?\s*$/;
export const TOTAL_LABEL =
  /^\s*(?:((?:grand |sub-?)total|zwischensumme|gesamt(?:summe|ergebnis))|totals?|totale|totaal|sum|summe|gesamt|mean|average|avg|mittelwert|durchschnitt|moyenne|m[eé]dia):?\s*$/i;

/** How often something occurs, and its first lines. */
export class Occurrences {
  count = 0;
  readonly lines: number[] = [];

  add(line: number): void {
    if (this.count++ < LINES_KEPT) this.lines.push(line);
  }
}

export class SeenCell extends Occurrences {
  readonly value: ReturnType<CellReader["read"]>;
  readonly fault: "unreadable" | "range" | "level" | undefined;
  readonly isLikeMissingCode: boolean;

  constructor(
    readonly cell: string,
    reader: CellReader,
  ) {
    super();
    const value = (this.value = reader.read(cell));
    this.fault = value === undefined ? "unreadable" : outside(value, reader.column);
    this.isLikeMissingCode = typeof value === "number" && LIKE_A_MISSING_CODE.test(this.text);
  }

  get text(): string {
    return textOf(this.cell).trim();
  }
}

function outside(value: unknown, { type, range, levels }: NamedColumn): SeenCell["fault"] {
  if (type !== "number" || typeof value !== "number") return undefined;
  if (range && (value < range[0] || value > range[1])) return "range";
  return levels?.every((level) => labelNumber(level) !== value) ? "level" : undefined;
}

export class ColumnEvidence {
  present = 0;
  missing = 0;
  mismatches = 0;
  /** Those that there was no room to keep. */
  readonly otherMismatches = new Occurrences();
  /** Of the numbers, in the dictionary's unit. */
  readonly numbers = { count: 0, sum: 0 };
  /** The same numbers' span, without those that look like missing codes. */
  readonly span = { low: Infinity, high: -Infinity };
  private readonly known = new Map<string, SeenCell>();

  constructor(
    readonly position: number,
    readonly reader: CellReader,
    private readonly room: number,
  ) {}

  get name(): string {
    return this.reader.column.name;
  }

  /** The first distinct cells, and beyond those the odd ones. */
  get cells(): SeenCell[] {
    return [...this.known.values()];
  }

  take(cell: string, line: number): void {
    const seen = this.known.get(cell) ?? this.meet(cell, line);
    const { value, fault } = seen;
    seen.add(line);
    if (fault) this.mismatches++;
    else if (value === MISSING) this.missing++;
    else this.present++;
    if (typeof value !== "number") return;
    this.numbers.count++;
    this.numbers.sum += value;
    if (seen.isLikeMissingCode) return;
    this.span.low = Math.min(this.span.low, value);
    this.span.high = Math.max(this.span.high, value);
  }

  private meet(cell: string, line: number): SeenCell {
    const seen = new SeenCell(cell, this.reader);
    const isOdd = seen.fault ?? (seen.value === MISSING || seen.isLikeMissingCode);
    if (this.known.size < this.room + (isOdd ? MAX_DISTINCT.odd : 0)) this.known.set(cell, seen);
    else if (seen.fault) this.otherMismatches.add(line);
    return seen;
  }
}

export type Row = Extract<Entry, { cells: unknown }>;

export class TableEvidence {
  rows = 0;
  /** Whether the pass went to the last row. */
  isWhole = true;
  readonly columns: ColumnEvidence[];
  /** The lines that are left out, by the reason. */
  readonly leftOut = new Map<string, Occurrences>();
  readonly openQuotes = new Occurrences();
  readonly withoutId = new Occurrences();
  /** Ids such as `1.23456E+12`, and ids of over 15 digits by whether they end in 0. */
  readonly ids = {
    rounded: new Occurrences(),
    example: "",
    long: 0,
    longInZero: new Occurrences(),
  };
  readonly firstRows: Row[] = [];
  readonly lastRows: Row[] = [];
  /** The rows' first cells: the first distinct ones, and all that read as `Total`. */
  readonly firstCells = new Map<string, Occurrences>();

  constructor(
    /** This table's settings, the shared ones included. */
    readonly source: Source,
    readonly dictionary: Dictionary,
    readonly map: ColumnMap,
    readonly sheet: Pick<Sheet, "header" | "workbook">,
    wanted: (name: string) => boolean,
  ) {
    const columns = [...map.columns].filter(([name]) => wanted(name));
    const { inAll, most, least } = MAX_DISTINCT;
    const room = Math.max(least, Math.min(most, inAll / columns.length));
    this.columns = columns.map(
      ([, { position, reader }]) => new ColumnEvidence(position, reader, room),
    );
  }

  take(entry: Entry): void {
    const { line } = entry;
    if ("fault" in entry) return occurrences(this.leftOut, entry.fault).add(line);
    if (entry.hasOpenQuote) this.openQuotes.add(line);
    if (this.map.person && !this.takeId(entry, this.map.person)) return this.withoutId.add(line);
    if (this.rows++ * entry.cells.length < SAMPLE_CELLS) this.firstRows.push(entry);
    if (this.lastRows.push(entry) > LAST_ROWS) this.lastRows.shift();
    const first = textOf(entry.cells[0]!).trim();
    const isKept = this.firstCells.size < MAX_DISTINCT.most || this.firstCells.has(first);
    if (isKept || first === "" || TOTAL_LABEL.test(first))
      occurrences(this.firstCells, first).add(line);
    for (const column of this.columns) column.take(entry.cells[column.position]!, line);
  }

  private takeId({ cells, line }: Row, { position, reader }: Mapped): boolean {
    const id = reader.person(cells[position]!);
    if (typeof id === "number") return !Number.isNaN(id);
    if (/^\d([.,]\d+)?e\+\d+$/i.test(id)) {
      this.ids.rounded.add(line);
      this.ids.example ||= id;
    } else if (/^[1-9]\d{15,}$/.test(id)) {
      this.ids.long++;
      if (id.endsWith("0")) this.ids.longInZero.add(line);
    }
    return true;
  }
}

function occurrences(all: Map<string, Occurrences>, key: string): Occurrences {
  if (!all.has(key)) all.set(key, new Occurrences());
  return all.get(key)!;
}

export interface Extent {
  /** Which of the dictionary's columns to read. Default: all. */
  wanted?: (name: string) => boolean;
  /** After about so many of the table's cells, the pass stops. Default: never. */
  maxCells?: number;
}

export async function gatherEvidence(
  sheet: Sheet,
  { source, dictionary, place }: { source: Source; dictionary: Dictionary; place: number },
  { wanted = () => true, maxCells = Infinity }: Extent,
): Promise<TableEvidence> {
  const map = mapColumns(sheet.header, source, dictionary, place);
  const found = new TableEvidence(tablesOf(source)[place]!, dictionary, map, sheet, wanted);
  for await (const batch of sheet.entries()) {
    if (found.rows * sheet.header.length > maxCells) {
      found.isWhole = false;
      break;
    }
    for (const entry of batch) found.take(entry);
  }
  return found;
}
