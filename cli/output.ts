// Standard output holds results; progress and notes go to standard error.
import { plain } from "../services/present/plain.js";

/** A note or progress, on standard error. */
export function say(text: string): void {
  process.stderr.write(`${plain(text)}\n`);
}

export function print(text: string): void {
  process.stdout.write(`${plain(text)}\n`);
}

export function printJson(value: unknown): void {
  process.stdout.write(`${JSON.stringify(value)}\n`);
}

type Rows = readonly (readonly (string | number)[])[];

export function printTable(rows: Rows): void {
  for (const line of tableLines(rows)) print(line);
}

/** Aligned columns under the first row's titles. Columns that hold only numbers align right. */
export function tableLines(rows: Rows, isNumeric?: (column: number) => boolean): string[] {
  const cells = rows.map((row) => row.map((cell) => plain(String(cell)).replaceAll("\n", " ")));
  const columns = (cells[0] ?? []).map((_, at) => ({
    width: cells.reduce((most, row) => Math.max(most, row[at]?.length ?? 0), 0),
    isRight:
      isNumeric?.(at) ??
      cells.slice(1).every((row) => /^([-<]?\s?\d[\d.e+-]*)?$/.test(row[at] ?? "")),
  }));
  return cells.map((row) => {
    const padded = columns.map(({ width, isRight }, at) =>
      isRight ? (row[at] ?? "").padStart(width) : (row[at] ?? "").padEnd(width),
    );
    return padded.join("  ").trimEnd();
  });
}
