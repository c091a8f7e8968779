import type { Dictionary, NamedColumn } from "../../services/data/dictionary.js";
import { labelNumber } from "../../services/data/labels.js";
import { quoted } from "../../services/base/errors.js";
import { type CellReader, MISSING } from "./cells.js";
import { withSheet } from "./formats/open.js";
import type { Entry } from "./formats/sheet.js";
import { type ColumnMap, type Mapped, mapColumns } from "./mapping.js";
import type { Source } from "./schema.js";

const MAX_REMEMBERED = 100_000;

export interface Mismatch {
  /** The file's line, or a table's row. One without a line keeps the source from being offered. */
  line?: number;
  column?: string;
  message: string;
}

export interface ColumnCheck {
  name: string;
  present: number;
  missing: number;
  /** Cells that cannot be read, or lie outside the dictionary's range. */
  mismatches: number;
}

/** It quotes cells, so it is for the steward alone. */
export interface SourceCheck {
  rows: number;
  columns: ColumnCheck[];
  notCollected: string[];
  /** How many there are in all. */
  mismatchCount: number;
  /** The first of them, in the file's order. */
  mismatches: Mismatch[];
}

/** Holds every cell of a source against the dictionary, as an agent would read it. */
export function checkSource(
  source: Source,
  dictionary: Dictionary,
  baseDir: string,
  limit = 1000,
): Promise<SourceCheck> {
  return withSheet(source, baseDir, async (sheet) => {
    await (await sheet.genotypes?.())?.close();
    const checker = new Checker(mapColumns(sheet.header, source, dictionary), limit);
    for await (const batch of sheet.entries()) for (const entry of batch) checker.take(entry);
    return checker.report;
  });
}

/** What a cell is, or else what is wrong with it. */
type Verdict = "present" | "missing" | { message: string };

class Checker {
  readonly report: SourceCheck;
  private readonly columns: (Mapped & { counts: ColumnCheck; known: Map<string, Verdict> })[];

  constructor(
    private readonly map: ColumnMap,
    private readonly limit: number,
  ) {
    this.columns = [...map.columns].map(([name, mapped]) => ({
      ...mapped,
      counts: { name, present: 0, missing: 0, mismatches: 0 },
      known: new Map(),
    }));
    const columns = this.columns.map(({ counts }) => counts);
    const { notCollected } = map;
    this.report = { rows: 0, columns, notCollected, mismatchCount: 0, mismatches: [] };
    for (const message of map.faults) this.add({ message });
  }

  take(entry: Entry): void {
    const { line } = entry;
    if ("fault" in entry) return this.add({ line, message: `left out, as ${entry.fault}` });
    const { person } = this.map;
    if (person && Number.isNaN(person.reader.person(entry.cells[person.position]!))) {
      const column = person.reader.column.name;
      return this.add({ line, column, message: "left out, as it has no person id" });
    }
    this.report.rows++;
    for (const { position, reader, counts, known } of this.columns) {
      const cell = entry.cells[position]!;
      const verdict = known.get(cell) ?? judge(reader, cell);
      if (known.size * this.columns.length < MAX_REMEMBERED) known.set(cell, verdict);
      if (typeof verdict === "string") {
        counts[verdict]++;
        continue;
      }
      counts.mismatches++;
      this.add({ line, column: counts.name, ...verdict });
    }
  }

  private add(mismatch: Mismatch): void {
    if (this.report.mismatchCount++ < this.limit) this.report.mismatches.push(mismatch);
  }
}

function judge(reader: CellReader, cell: string): Verdict {
  const value = reader.read(cell);
  if (value === MISSING) return "missing";
  if (value === undefined) {
    return { message: `${quoted(cell)} ${reader.complaint}, so it counts as missing` };
  }
  const fault = typeof value === "number" ? outside(value, reader.column) : undefined;
  return fault ? { message: `${quoted(cell)} ${fault}` } : "present";
}

function outside(value: number, { type, range, levels }: NamedColumn): string | undefined {
  if (type !== "number") return undefined;
  if (range && (value < range[0] || value > range[1])) {
    return `gives ${Number(value.toPrecision(10))}, outside the range ${range[0]} to ${range[1]}`;
  }
  return levels?.every((level) => labelNumber(level) !== value)
    ? "is not one of the levels, so it is in no group"
    : undefined;
}
