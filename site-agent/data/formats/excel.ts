import { unknownName } from "../../../services/base/errors.js";
import type { Source } from "../schema.js";
import { entriesSnapshot } from "../snapshot.js";
import { textOf } from "../typed.js";
import { type Entry, headerOf, recordJudge, type Sheet } from "./sheet.js";
import { cellsOf, readWorkbook, type Worksheet } from "./workbook.js";

export async function openExcel(path: string, source: Source): Promise<Sheet> {
  const sheets = await readWorkbook(path);
  const sheet = chooseSheet(sheets, source.sheet ?? 1);
  const { skip = 0, skipAfterHeader = 0 } = source;
  const header = headerOf(source.header ?? cellsOf(sheet.rows[skip]).map(textOf));
  const first = skip + (source.header ? 0 : 1) + skipAfterHeader;
  const judge = recordJudge(header, source);
  // A remark to the right of the table shifts nothing, as an extra cell in a text file may.
  const entries: Entry[] = unmerged(sheet, first).flatMap((row, at) =>
    at < first ? [] : (judge(cellsOf(row, header.length), at + 1) ?? []),
  );
  return {
    header,
    workbook: { sheet, sheets },
    entries: () => [entries],
    snapshot: () => entriesSnapshot([entries]),
    close: () => Promise.resolve(),
  };
}

/** A cell that is merged over several records stands in each of them. */
function unmerged({ rows, merges }: Worksheet, first: number): Worksheet["rows"] {
  for (const { column, top, bottom } of merges) {
    if (top < first) continue;
    for (let at = top + 1; at <= Math.min(bottom, rows.length - 1); at++) {
      const row = rows[at];
      if (row?.some(Boolean)) row[column] = rows[top]?.[column];
    }
  }
  return rows;
}

function chooseSheet(sheets: Worksheet[], wanted: string | number): Worksheet {
  const names = sheets.map(({ name }) => name);
  const found = sheets[typeof wanted === "number" ? wanted - 1 : names.indexOf(wanted)];
  if (found) return found;
  throw unknownName("sheet", String(wanted), names);
}
