import { BadInput } from "../../../services/base/errors.js";
import type { Source } from "../schema.js";
import { type CleanLines, cleanLines, entriesSnapshot, textSnapshot } from "../snapshot.js";
import { Cursor } from "./cursor.js";
import { MAX_LINE, wholeLines } from "./lines.js";
import {
  CLIENT_SAYS,
  type Entry,
  headerOf,
  isDecoration,
  recordJudge,
  type Sheet,
} from "./sheet.js";
import { joinLines, splitByWidths, splitRecord } from "./split.js";

/*
 * Records are told apart here, and not by a library: to any CSV reader, one stray
 * quote makes the lines after it part of a cell, and one person's row would remove other people's.
 */

export async function openDelimited(path: string, source: Source): Promise<Sheet> {
  const { encoding = "utf-8", separator = /\.tsv(\.gz)?$/i.test(path) ? "\t" : "," } = source;
  const cursor = new Cursor(wholeLines(path, encoding));
  try {
    await cursor.skip(source.skip ?? 0);
    const header = headerOf(source.header ?? (await readHeader(cursor, { ...source, separator })));
    await cursor.skip(source.skipAfterHeader ?? 0);
    const records = new Records(cursor, header, { ...source, separator });
    return {
      header,
      entries: () => records.entries(),
      snapshot: () =>
        source.widths
          ? entriesSnapshot(records.entries())
          : textSnapshot(records.clean(), separator),
      close: () => cursor.close(),
    };
  } catch (error) {
    await cursor.close();
    throw error;
  }
}

async function readHeader(
  cursor: Cursor,
  { separator, multiline, widths }: Source & { separator: string },
): Promise<string[]> {
  if (!(await cursor.fill())) throw new BadInput("it is empty");
  const line = cursor.take();
  if (line.length > MAX_LINE) throw new BadInput(`its header is over ${MAX_LINE} characters long`);
  if (widths) return splitByWidths(line, widths);
  const { cells, isOpen } = splitRecord(line, separator);
  if (!multiline || !isOpen) return cells;
  await cursor.lookAhead();
  const joined = joinLines(line, cursor.upcoming(), { separator, width: 1 });
  await cursor.skip((joined?.lines ?? 1) - 1);
  return joined?.cells ?? cells;
}

const BATCH_CHARACTERS = 2 ** 18;

class Records {
  private readonly judge: ReturnType<typeof recordJudge>;

  constructor(
    private readonly cursor: Cursor,
    private readonly header: readonly string[],
    private readonly source: Source & { separator: string },
  ) {
    this.judge = recordJudge(header, source);
  }

  async *entries(): AsyncGenerator<Entry[]> {
    while (await this.cursor.fill()) {
      const batch: Entry[] = [];
      const stop = this.cursor.at + BATCH_CHARACTERS;
      do {
        const entry = this.source.multiline ? await this.joined() : this.single();
        if (entry) batch.push(entry);
      } while (this.cursor.hasLine && this.cursor.at < stop && batch.length < 20_000);
      yield batch;
    }
  }

  /** The same records as text. Lines that are already well formed pass without being split. */
  async *clean(): AsyncGenerator<CleanLines> {
    const { cursor, source } = this;
    const { plain, sound } = this.soundLines();
    const runs = (
      [
        [plain, 64],
        [sound, 64],
        [sound, 8],
        [sound, 1],
      ] as const
    ).map(([line, lines]) => ({
      lines,
      pattern: new RegExp(`(?:${line}){${lines}}`, "y"),
    }));
    while (await cursor.fill()) {
      const { text } = cursor;
      const piece = { text: "", rows: 0 };
      while (cursor.hasLine && cursor.text === text) {
        const start = cursor.at;
        for (const { lines, pattern } of runs) piece.rows += lines * cursor.passOver(pattern);
        piece.text += text.slice(start, cursor.at);
        if (!cursor.hasLine) break;
        const entry = source.multiline ? await this.joined() : this.single();
        const rewritten = cleanLines(entry ? [entry] : [], source.separator);
        piece.text += rewritten.text;
        piece.rows += rewritten.rows;
      }
      yield piece;
    }
  }

  /**
   * Patterns for lines that `judge` would keep unchanged, and that are well-formed CSV.
   * `plain` is twice as quick, and takes those without quotes that start with a letter or digit.
   */
  private soundLines(): { plain: string; sound: string } {
    const literal = (text: string): string => text.replace(/[^\w\s]/g, "\\$&");
    const separator = literal(this.source.separator);
    const cell = `(?:[^${separator}"\\n]*|"[^"\\n]*")`;
    const blank = `(?:[^\\S\\n]|["${separator}])`;
    const named = this.header.find((name) => name !== "")!;
    const starts = [named, ...(this.source.ignoreRows ?? [])]
      .map((start) => literal(start || this.source.separator))
      .concat(this.header.length === 1 ? CLIENT_SAYS.source : [])
      .join("|");
    const others = this.header.length - 1;
    const decoration = "-[^\\d.]|[+=|]";
    const bare = `[^${separator}"\\n]*`;
    return {
      plain: `(?!${starts})[^\\W_]${bare}(?:${separator}${bare}){${others}}\\n`,
      sound: `(?!${blank}*(?:\\n|${starts}|${decoration}))${cell}(?:${separator}${cell}){${others}}\\n`,
    };
  }

  private single(): Entry | undefined {
    return this.entryOf(this.cursor.take());
  }

  private async joined(): Promise<Entry | undefined> {
    const { cursor, header } = this;
    const { separator } = this.source;
    const first = cursor.take();
    if (!first.includes('"') || !splitRecord(first, separator).isOpen) return this.entryOf(first);
    await cursor.lookAhead();
    const record = joinLines(first, cursor.upcoming(), { separator, width: header.length });
    if (!record) return this.entryOf(first);
    const entry = this.judge(record.cells, cursor.line);
    await cursor.skip(record.lines - 1);
    return entry;
  }

  private entryOf(text: string): Entry | undefined {
    const { line } = this.cursor;
    if (text.length >= MAX_LINE) return { line, fault: `it is over ${MAX_LINE} characters long` };
    const { widths, separator } = this.source;
    if (widths)
      return isDecoration([text]) ? undefined : this.judge(splitByWidths(text, widths), line);
    const { cells, isOpen } = splitRecord(text, separator);
    const entry = this.judge(cells, line);
    return isOpen && entry && "cells" in entry ? { ...entry, hasOpenQuote: true } : entry;
  }
}
