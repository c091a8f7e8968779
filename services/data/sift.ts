import { evaluateLevels, evaluateNumbers, NO_LEVEL, type Rows } from "./evaluate.js";
import { countingUp, type People } from "./people.js";
import { type Factor, levelCount, type Selection } from "./selection.js";

const USABLE = 0;
const LOST = 1;
const RULED_OUT = 2;

/** A selection's expressions in every row of the table. They come from its owner's rows alone. */
export interface RowValues {
  /** Making a frame empties this list. */
  readonly values: Float64Array[];
  readonly factors: readonly Uint16Array[];
  /** The order column, where the selection takes a person's first or last row. */
  readonly order: Float64Array | undefined;
  readonly cell: Uint32Array;
  readonly status: Uint8Array;
}

/** The people who stay, each with their usable rows as indexes into the table. */
export interface Kept {
  readonly people: Uint32Array;
  readonly firstRow: Uint32Array;
  readonly rows: Uint32Array;
  readonly dropped: number;
}

export function evaluateRows(
  selection: Selection,
  rows: Rows,
  site: string,
  order: Float64Array | undefined,
): RowValues {
  const status = new Uint8Array(rows.count);
  const levelsOf = (factor: Factor): Uint16Array => {
    const otherwise = factor.missingLevel ? factor.levels.length : NO_LEVEL;
    const levels =
      factor.of === "site"
        ? new Uint16Array(rows.count).fill(indexOr(factor.levels, site, otherwise))
        : evaluateLevels(factor.of, rows, factor.levels, otherwise);
    for (let row = 0; row < levels.length; row++) if (levels[row] === NO_LEVEL) status[row] = LOST;
    return levels;
  };

  const values = selection.values.map((value) => evaluateNumbers(value, rows));
  if (!selection.keepMissing) for (const column of values) loseMissing(status, column);
  if (order) loseMissing(status, order);
  const factors = (selection.factors ?? []).map(levelsOf);
  const cell = new Uint32Array(rows.count);
  for (const factor of selection.groups) addFactor(cell, levelsOf(factor), levelCount(factor));
  if (selection.where) applyFilter(status, evaluateNumbers(selection.where, rows));
  return { values, factors, order, cell, status };
}

function indexOr(levels: readonly string[], level: string, otherwise: number): number {
  return levels.includes(level) ? levels.indexOf(level) : otherwise;
}

function loseMissing(status: Uint8Array, values: Float64Array): void {
  for (let row = 0; row < values.length; row++) if (Number.isNaN(values[row])) status[row] = LOST;
}

function addFactor(cell: Uint32Array, levels: Uint16Array, count: number): void {
  for (let row = 0; row < cell.length; row++) cell[row] = cell[row]! * count + levels[row]!;
}

function applyFilter(status: Uint8Array, holds: Float64Array): void {
  loseMissing(status, holds);
  for (let row = 0; row < holds.length; row++) if (holds[row] === 0) status[row] = RULED_OUT;
}

export function ruleOutOthers(
  { count, firstRow, rows }: People,
  admitted: Uint8Array,
  { status }: RowValues,
): void {
  for (let person = 0; person < count; person++) {
    if (admitted[person]) continue;
    for (let at = firstRow[person]!; at < firstRow[person + 1]!; at++)
      status[rows[at]!] = RULED_OUT;
  }
}

/** As `keepPeople`, where each row is a person. */
export function keepRows({ status }: RowValues): Kept {
  const all = new Uint32Array(status.length);
  let kept = 0;
  let dropped = 0;
  for (let row = 0; row < status.length; row++) {
    if (status[row] === USABLE) all[kept++] = row;
    else if (status[row] === LOST) dropped++;
  }
  const rows = all.subarray(0, kept);
  return { people: rows, firstRow: countingUp(kept + 1), rows, dropped };
}

/** Decides each person's fate from their own rows, and from nothing else. Where their usable rows
 * `areAlike`, one stands for all. */
export function keepPeople(everyone: People, { status, cell }: RowValues, areAlike: boolean): Kept {
  const people = new Uint32Array(everyone.count);
  const firstRow = new Uint32Array(everyone.count + 1);
  const rows = new Uint32Array(everyone.rows.length);
  let kept = 0;
  let dropped = 0;
  for (let person = 0; person < everyone.count; person++) {
    const start = firstRow[kept]!;
    let end = start;
    let isEligible = false;
    let agrees = true;
    for (let at = everyone.firstRow[person]!; at < everyone.firstRow[person + 1]!; at++) {
      const row = everyone.rows[at]!;
      if (status[row] !== RULED_OUT) isEligible = true;
      if (status[row] !== USABLE) continue;
      rows[end++] = row;
      if (cell[row] !== cell[rows[start]!]) agrees = false;
    }
    if (end > start && agrees) {
      people[kept++] = person;
      firstRow[kept] = areAlike ? start + 1 : end;
    } else if (isEligible) dropped++;
  }
  return {
    people: people.subarray(0, kept),
    firstRow: firstRow.subarray(0, kept + 1),
    rows: rows.subarray(0, firstRow[kept]),
    dropped,
  };
}
