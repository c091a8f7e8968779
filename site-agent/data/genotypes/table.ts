import { absorbNumber, absorbText, firstOccurrences } from "../../../services/data/fingerprints.js";
import {
  CategoryCoder,
  missingColumn,
  type Column,
  type Table,
} from "../../../services/data/table.js";
import { BadInput, quoted } from "../../../services/base/errors.js";
import type { Sheet } from "../formats/sheet.js";
import type { ColumnMap, Mapped } from "../mapping.js";

/** The table of a genotype file's people. They are few beside their calls, so it stays in memory. */
export async function sampleTable(sheet: Sheet, { columns, person }: ColumnMap): Promise<Table> {
  const records: string[][] = [];
  for await (const batch of sheet.entries()) {
    for (const entry of batch) if ("cells" in entry) records.push(entry.cells);
  }
  const rows = records.length;
  const ids = person ? distinctIds(records, person) : new Uint32Array(2 * rows);
  const load: Table["columns"] = (wanted) =>
    Promise.resolve(
      wanted.map((column) => {
        const mapped = columns.get(column.name);
        return mapped ? cast(records, mapped) : missingColumn(rows, column);
      }),
    );
  return { rows, columns: load, personIds: () => Promise.resolve(ids) };
}

function cast(records: string[][], { position, reader }: Mapped): Column {
  if (reader.column.type !== "category") {
    return Float64Array.from(records, (cells) => reader.number(cells[position]!) ?? NaN);
  }
  const coder = new CategoryCoder(reader.column.levels);
  const codes = Int32Array.from(records, (cells) =>
    coder.code(reader.label(cells[position]!) ?? ""),
  );
  return { codes, keys: coder.keys };
}

/** Statistics find a person's calls by their row, so each row must be a person of its own. */
function distinctIds(records: string[][], { position, reader }: Mapped): Uint32Array {
  const name = quoted(reader.column.name);
  const prints = new Uint32Array(2 * records.length);
  records.forEach((cells, row) => {
    const id = reader.person(cells[position]!);
    if (typeof id === "string") absorbText(prints, row, id);
    else if (Number.isNaN(id)) throw new BadInput(`sample ${row + 1} has no ${name}`);
    else absorbNumber(prints, row, id);
  });
  firstOccurrences(prints).forEach((first, row) => {
    if (first === row) return;
    throw new BadInput(
      `samples ${first + 1} and ${row + 1} have the same ${name}; keep one sample a person`,
    );
  });
  return prints;
}
