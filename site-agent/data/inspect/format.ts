import { isAscii } from "node:buffer";
import { BadInput } from "../../../services/base/errors.js";
import { guessEncoding } from "../encoding.js";
import { byteStream, wholeLines } from "../formats/lines.js";
import { guessFormat } from "../formats/open.js";
import { isDecoration } from "../formats/sheet.js";
import { joinLines, splitByWidths, splitRecord } from "../formats/split.js";
import { cellsOf, readWorkbook, type Worksheet } from "../formats/workbook.js";
import type { Source } from "../schema.js";
import { textOf } from "../typed.js";
import { findLayout, type Layout } from "./layout.js";

const ENCODING_BYTES = 8 * 2 ** 20;
const SAMPLE = { characters: 4 * 2 ** 20, rows: 300, cells: 200_000 };
/** Where two fit equally well, the one less likely to stand inside a cell wins. */
const SEPARATORS = ["\t", ";", "|", ",", " "];
const NO_HEADER =
  "no row looks like a header; add one, or give the names as `header: [...]` in a source file";

/**
 * Guesses how a file is laid out. What its cells mean is left to `guessColumns`. DuckDB's sniffer
 * will not do: it takes a title for the header, and fails on mixed line ends.
 */
export async function guessLayout(file: string): Promise<Source> {
  const format = await guessFormat(file);
  if (format !== "csv" && format !== "excel") return { file, format };
  return { file, format, ...(await (format === "excel" ? excelPins(file) : textPins(file))) };
}

async function excelPins(file: string): Promise<Source> {
  const tables = (await readWorkbook(file)).flatMap(({ name, rows }) => {
    const layout = findLayout(rectangle(rows.slice(0, SAMPLE.rows)));
    return layout ? [{ name, layout, cells: layout.width * rows.length }] : [];
  });
  const [largest] = tables.sort((a, b) => b.cells - a.cells);
  if (!largest) throw new BadInput(NO_HEADER);
  return { sheet: largest.name, ...largest.layout.pins };
}

function rectangle(rows: Worksheet["rows"]): string[][] {
  const cells = Array.from(rows, (row) => cellsOf(row).map(textOf));
  const width = Math.max(0, ...cells.map((row) => row.findLastIndex(Boolean) + 1));
  return cells.map((row) => cellsOf(row, width));
}

async function textPins(file: string): Promise<Source> {
  const encoding = await guessEncoding(await encodingSample(file));
  const all = await firstLines(file, encoding);
  const kept = [...all.keys()].filter((at) => !isDecoration(all[at]!.split(/[,;\t]/)));
  const lines = kept.map((at) => all[at]!);
  if (lines.every((line) => line.trim() === "")) throw new BadInput("it is empty");
  refuseOtherText(lines.slice(0, 20).join("\n"));
  const aligned = alignedPins(all);
  if (aligned) return { encoding, ...aligned };
  const told = /^"?sep=(.)"?\s*$/i.exec(lines[0]!)?.[1];
  const { separator, layout } = bestSeparator(lines, told ? [told] : SEPARATORS);
  const multiline = hasLongRecords(lines, separator, layout.width);
  const skip = kept[layout.pins.skip ?? 0];
  return {
    encoding,
    separator,
    ...layout.pins,
    ...(skip && { skip }),
    ...(multiline && { multiline }),
  };
}

/** SQL*Plus and sqlcmd line cells up with spaces, and underline each name with dashes. */
function alignedPins(lines: readonly string[]): Source | undefined {
  const rule = lines.slice(0, 60).findIndex((line) => /^-+( +-+)+\s*$/.test(line));
  if (rule < 1) return undefined;
  const widths = lines[rule]!.match(/-+ */g)!.map(({ length }) => length);
  const rows = lines.slice(rule - 1, SAMPLE.rows).filter((line) => !isDecoration([line]));
  const words = (texts: string[]): string => texts.join(" ").split(/\s+/).filter(Boolean).join();
  // No word may be cut in two.
  const fits = rows.every((line) => words(splitByWidths(line, widths)) === words([line]));
  return fits ? { widths, ...(rule > 1 && { skip: rule - 1 }) } : undefined;
}

/** The file's first chunk with a byte beyond ASCII, since only those tell encodings apart. */
async function encodingSample(file: string): Promise<Buffer> {
  let bytes = 0;
  for await (const chunk of byteStream(file) as AsyncIterable<Buffer>) {
    if (!isAscii(chunk)) return chunk;
    if ((bytes += chunk.length) >= ENCODING_BYTES) break;
  }
  return Buffer.alloc(0);
}

async function firstLines(file: string, encoding: string): Promise<string[]> {
  let text = "";
  for await (const piece of wholeLines(file, encoding)) {
    if ((text += piece).length >= SAMPLE.characters) break;
  }
  return text.split("\n");
}

function refuseOtherText(start: string): void {
  const controls = start.match(/[^\P{Cc}\t\n]/gu)?.length ?? 0;
  if (controls > 2 + start.length / 25) throw new BadInput("it is not a table of text");
  if (/^\s*(\[\s*[{[]|\{\s*"|<[?!a-z])/i.test(start)) {
    throw new BadInput("it holds JSON, XML or HTML; export the table as CSV, Excel or Parquet");
  }
}

function bestSeparator(
  lines: readonly string[],
  separators: readonly string[],
): { separator: string; layout: Layout } {
  const tried = separators.flatMap((separator) => {
    const layout = findLayout(sampleRows(lines, separator));
    return layout ? [{ separator, layout, score: scoreOf(separator, layout) }] : [];
  });
  const [best] = tried.sort((a, b) => b.score - a.score);
  const header = lines[best?.layout.pins.skip ?? 0]!;
  // One column whose name holds a separator is really several, without a header.
  const isUnsplit = best?.layout.width === 1 && /[\t;|,].*\d|\d.*[\t;|,]/.test(header);
  if (!best || isUnsplit) throw new BadInput(NO_HEADER);
  return best;
}

/** Any file reads as one column, and spaces stand in cells too, so both are last resorts. */
function scoreOf(separator: string, { width, fit, pins }: Layout): number {
  if (width === 1) return 0.2 * fit;
  if (separator !== " ") return fit;
  return fit === 1 && !pins.skip ? 0.25 : 0;
}

/** One row for each line, so that a row's index is its line's. */
function sampleRows(lines: readonly string[], separator: string): string[][] {
  const rows: string[][] = [];
  for (let cells = 0; rows.length < Math.min(lines.length, SAMPLE.rows);) {
    if (cells > SAMPLE.cells && rows.length > 20) break;
    const split = splitRecord(lines[rows.length]!, separator);
    const width = split.cells.length + 1;
    const rest = split.isOpen ? lines.slice(rows.length + 1, rows.length + 100) : [];
    const joined = joinLines(lines[rows.length]!, rest, { separator, width });
    rows.push(joined?.cells ?? split.cells);
    for (let more = 1; more < (joined?.lines ?? 1); more++) rows.push([]);
    cells += width;
  }
  return rows;
}

function hasLongRecords(lines: readonly string[], separator: string, width: number): boolean {
  return lines.some(
    (line, at) =>
      line.includes('"') &&
      splitRecord(line, separator).isOpen &&
      joinLines(line, lines.slice(at + 1, at + 100), { separator, width }),
  );
}
