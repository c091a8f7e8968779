import { BadInput, quoted, unknownName } from "../base/errors.js";
import { isoDays, MILLISECONDS_A_DAY } from "./dates.js";
import type { ColumnEntry, Dictionary, NamedColumn } from "./dictionary.js";
import { absorbText } from "./fingerprints.js";
import {
  type Evidence,
  inferColumn,
  MISSING_MARKERS,
  noEvidence,
  noteLabel,
  noteNumber,
} from "./infer.js";
import { firstRepeat, labelNumber, nameKey } from "./labels.js";
import { CategoryCoder, type Column, missingColumn, type Table } from "./table.js";

type Cell = number | string | boolean | Date | null | undefined;

/** One site's data: an array for each column, all of one length. */
export type ColumnArrays = Record<string, ArrayLike<Cell>>;

/** A table over arrays in memory. Each column is cast when it is first read. */
export function arrayTable(columns: ColumnArrays, dictionary: Dictionary): Table {
  const rows = rowCount(columns);
  const arrays = new Map(Object.entries(columns).map(([name, cells]) => [nameKey(name), cells]));
  const { person = "" } = dictionary;
  if (person && !arrays.has(nameKey(person)))
    throw unknownName("person column", person, Object.keys(columns));
  const cast = new Map<string, Column>();
  const load = (column: NamedColumn): Column => {
    if (!cast.has(column.name)) {
      const cells = arrays.get(nameKey(column.name));
      cast.set(column.name, cells ? castColumn(cells, column) : missingColumn(rows, column));
    }
    return cast.get(column.name)!;
  };
  return {
    rows,
    columns: (wanted) => Promise.resolve(wanted.map(load)),
    personIds: () => Promise.resolve(idFingerprints(arrays.get(nameKey(person)) ?? [])),
  };
}

/** The dictionary that the sites' arrays suggest. It reads every row, so it is not private. */
export function inferDictionary(
  sites: readonly ColumnArrays[],
  { person }: { person?: string | undefined } = {},
): Dictionary {
  const found = new Map<string, { name: string; evidence: Evidence }>();
  for (const [name, cells] of sites.flatMap((site) => Object.entries(site))) {
    const key = nameKey(name);
    if (person !== undefined && key === nameKey(person)) continue;
    if (!found.has(key)) found.set(key, { name: name.trim(), evidence: noEvidence() });
    gatherEvidence(cells, found.get(key)!.evidence);
  }
  const entries = [...found.values()].map(({ name, evidence }): [string, ColumnEntry] => [
    name,
    inferColumn(name, evidence),
  ]);
  return { ...(person === undefined ? {} : { person }), columns: Object.fromEntries(entries) };
}

function gatherEvidence(cells: ArrayLike<Cell>, evidence: Evidence): void {
  for (let row = 0; row < cells.length; row++) {
    const cell = cells[row];
    if (typeof cell === "number") {
      noteNumber(evidence, cell);
      // Nothing further down a typed array can change the verdict.
      if (!evidence.wholes && ArrayBuffer.isView(cells))
        return void (evidence.numbers += cells.length - row - 1);
      continue;
    }
    const label = labelOf(cell);
    if (MISSING_MARKERS.has(nameKey(label))) continue;
    noteLabel(evidence, label);
    const isTruth = /^(true|false)$/i.test(label);
    if (!isTruth && !Number.isNaN(labelNumber(label))) noteNumber(evidence, labelNumber(label));
    else if (Number.isNaN(dateOf(cell))) evidence.texts++;
    else evidence.dates++;
  }
}

function rowCount(columns: ColumnArrays): number {
  const names = Object.keys(columns);
  const repeat = firstRepeat(names, nameKey);
  if (repeat !== undefined) throw new BadInput(`a site has the column ${quoted(repeat)} twice`);
  const [first] = names;
  const rows = first === undefined ? 0 : columns[first]!.length;
  const odd = names.find(
    (name) => typeof columns[name] !== "object" || columns[name].length !== rows,
  );
  if (odd === undefined && Number.isInteger(rows)) return rows;
  throw new BadInput(
    `a site's columns must be arrays of one length, and ${quoted(odd ?? first!)} is not`,
  );
}

function castColumn(cells: ArrayLike<Cell>, column: NamedColumn): Column {
  if (column.type === "category") {
    const coder = new CategoryCoder(column.levels);
    const codes = new Int32Array(cells.length);
    for (let row = 0; row < codes.length; row++) codes[row] = coder.code(labelOf(cells[row]));
    return { codes, keys: coder.keys };
  }
  if (cells instanceof Float64Array && !cells.includes(Infinity) && !cells.includes(-Infinity))
    return cells;
  const cast = column.type === "date" ? dateOf : numberOf;
  const values = new Float64Array(cells.length);
  for (let row = 0; row < values.length; row++) values[row] = cast(cells[row]);
  return values;
}

function labelOf(cell: Cell): string {
  if (cell === null || cell === undefined || Number.isNaN(cell)) return "";
  if (cell instanceof Date) return Number.isNaN(cell.getTime()) ? "" : cell.toISOString();
  return typeof cell === "boolean" ? String(cell).toUpperCase() : String(cell).trim();
}

function numberOf(cell: Cell): number {
  if (typeof cell === "number") return Number.isFinite(cell) ? cell : NaN;
  return labelNumber(labelOf(cell));
}

/** A number in a date column is days since 1970, as in R. */
function dateOf(cell: Cell): number {
  if (cell instanceof Date) return cell.getTime() / MILLISECONDS_A_DAY;
  return typeof cell === "string" ? isoDays(cell) : numberOf(cell);
}

function idFingerprints(cells: ArrayLike<Cell>): Uint32Array {
  const prints = new Uint32Array(2 * cells.length);
  for (let row = 0; row < cells.length; row++) {
    const id = labelOf(cells[row]);
    if (id !== "") absorbText(prints, row, id);
  }
  return prints;
}
