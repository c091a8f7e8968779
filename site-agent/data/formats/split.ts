import { MAX_LINE } from "./lines.js";

/** How many lines one record may cover. */
export const MAX_RECORD_LINES = 100;

export interface Split {
  cells: string[];
  /** Whether a cell opens a quote that it does not close. That cell is taken as it stands. */
  isOpen: boolean;
}

/** Splits one record as RFC 4180 has it, allowing spaces around a quoted cell. */
export function splitRecord(text: string, separator: string): Split {
  if (!text.includes('"')) return { cells: text.split(separator), isOpen: false };
  const split: Split = { cells: [], isOpen: false };
  const pastSpaces = (from: number): number => {
    while (text[from] === " " && separator !== " ") from++;
    return from;
  };
  for (let start = 0; start <= text.length;) {
    const opening = pastSpaces(start);
    if (text[opening] === '"') {
      const closing = closingQuote(text, opening);
      const end = pastSpaces(closing + 1);
      if (closing >= 0 && (end === text.length || text[end] === separator)) {
        split.cells.push(text.slice(opening + 1, closing).replaceAll('""', '"'));
        start = end + 1;
        continue;
      }
      split.isOpen = true;
    }
    const found = text.indexOf(separator, start);
    const end = found < 0 ? text.length : found;
    split.cells.push(text.slice(start, end));
    start = end + 1;
  }
  return split;
}

/** The last cell takes the rest of the line. */
export function splitByWidths(text: string, widths: readonly number[]): string[] {
  let end = 0;
  return widths.map((width, at) => {
    const start = end;
    return text.slice(start, at < widths.length - 1 ? (end += width) : undefined).trim();
  });
}

function closingQuote(text: string, opening: number): number {
  let at = text.indexOf('"', opening + 1);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}

/**
 * Joins an open line with those after it, if they make one well-formed record. A line that is a
 * whole record by itself is never joined, so a stray quote cannot swallow a sound record.
 */
export function joinLines(
  first: string,
  following: Iterable<string>,
  { separator, width }: { separator: string; width: number },
): { cells: string[]; lines: number } | undefined {
  let text = first;
  let lines = 1;
  for (const line of following) {
    if (++lines > MAX_RECORD_LINES || text.length + line.length >= MAX_LINE) break;
    text += `\n${line}`;
    const alone = splitRecord(line, separator);
    const hasLoneQuote = line.split('"').length % 2 === 0;
    if (alone.cells.length >= width && !hasLoneQuote && width > 1) break;
    if (!hasLoneQuote) continue;
    const { cells, isOpen } = splitRecord(text, separator);
    if (!isOpen) return cells.length >= width ? { cells, lines } : undefined;
  }
  return undefined;
}

/** A record as one well-formed line. */
export function csvLine(cells: readonly string[], separator: string): string {
  return `${cells.map((cell) => quote(cell, separator)).join(separator) || '""'}\n`;
}

function quote(cell: string, separator: string): string {
  if (!/["\r\n\0]/.test(cell) && !cell.includes(separator)) return cell;
  return `"${cell.replace(/[\r\n\0]/g, " ").replaceAll('"', '""')}"`;
}
