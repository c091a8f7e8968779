import { BadInput, unknownName } from "../../../services/base/errors.js";
import { checkFile } from "../files.js";
import type { Source } from "../schema.js";
import { entriesSnapshot } from "../snapshot.js";
import { type Entry, headerOf, recordJudge, type Sheet } from "./sheet.js";

/** A workbook is read whole, into many times its size. */
const MAX_WORKBOOK_BYTES = 64 * 2 ** 20;

export interface Worksheet {
  name: string;
  rows: string[][];
}

export async function readWorkbook(path: string): Promise<Worksheet[]> {
  await checkFile(path, MAX_WORKBOOK_BYTES);
  const { default: readExcelFile } = await import("read-excel-file/node");
  try {
    const sheets = await readExcelFile(path);
    return sheets.map(({ sheet, data }) => ({
      name: sheet,
      rows: data.map((row) => row.map(cellText)),
    }));
  } catch {
    throw new BadInput("it is not an Excel workbook (.xlsx), or it is damaged or has a password");
  }
}

function cellText(cell: unknown): string {
  if (!(cell instanceof Date)) return String(cell ?? "");
  if (Number.isNaN(cell.getTime())) return "";
  // Excel keeps a time as a fraction of a day, which falls just short of the second.
  const moment = new Date(Math.round(cell.getTime() / 1000) * 1000);
  return moment.toISOString().replace("T00:00:00.000Z", "");
}

export async function openExcel(path: string, source: Source): Promise<Sheet> {
  const { rows } = chooseSheet(await readWorkbook(path), source.sheet ?? 1);
  const { skip = 0, skipAfterHeader = 0 } = source;
  const header = headerOf(source.header ?? rows[skip]);
  const first = skip + (source.header ? 0 : 1) + skipAfterHeader;
  const judge = recordJudge(header, { ...source, shortRows: true });
  // A remark to the right of the table shifts nothing, as an extra cell in a text file may.
  const entries: Entry[] = rows
    .slice(first)
    .flatMap((cells, at) => judge(cells.slice(0, header.length), first + at + 1) ?? []);
  return {
    header,
    entries: () => [entries],
    snapshot: () => entriesSnapshot([entries], header.length),
    close: () => Promise.resolve(),
  };
}

function chooseSheet(sheets: Worksheet[], wanted: string | number): Worksheet {
  const names = sheets.map(({ name }) => name);
  const found = sheets[typeof wanted === "number" ? wanted - 1 : names.indexOf(wanted)];
  if (found) return found;
  throw unknownName("sheet", String(wanted), names);
}
