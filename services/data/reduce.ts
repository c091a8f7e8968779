import { countingUp } from "./people.js";
import type { Selection } from "./selection.js";
import type { Kept, RowValues } from "./sift.js";
import type { UnhashedFrame } from "./site-data.js";

export type FrameContent = UnhashedFrame;

type PerPerson = Extract<Selection["reduce"], string>;

/** The frame that holds the kept rows as they are. */
export function keptRows(kept: Kept, { values, factors, cell }: RowValues): FrameContent {
  const { people: who, firstRow, rows, dropped } = kept;
  const group = new Uint32Array(who.length);
  for (let place = 0; place < who.length; place++) {
    // Writing only what is not 0 leaves an ungrouped frame's memory untouched.
    const own = cell[rows[firstRow[place]!]!]!;
    if (own !== 0) group[place] = own;
  }
  return {
    people: who.length,
    who,
    firstRow,
    group,
    dropped,
    values: drained(values, (column) => gather(column, rows, new Float64Array(rows.length))),
    factors: factors.map((column) => gather(column, rows, new Uint16Array(rows.length))),
  };
}

/** The frame with one value a person. For `first` and `last`, the rows must already be sorted. */
export function reducedRows(
  kept: Kept,
  rowValues: RowValues,
  reduce: PerPerson,
  keepMissing: boolean,
): FrameContent {
  const values = drained(rowValues.values, (column) => reduceColumn(column, kept, reduce));
  const { who, group, people, dropped } = keptRows(kept, { ...rowValues, values: [], factors: [] });
  const frame = {
    people,
    who,
    group,
    dropped,
    values,
    factors: [],
    firstRow: countingUp(people + 1),
  };
  return keepMissing ? frame : withoutOverflows(frame);
}

function reduceColumn(
  column: Float64Array,
  { people, firstRow, rows }: Kept,
  reduce: PerPerson,
): Float64Array {
  const reduced = new Float64Array(people.length);
  const adds = reduce === "mean" || reduce === "sum";
  for (let place = 0; place < people.length; place++) {
    let result = NaN;
    let count = 0;
    for (let at = firstRow[place]!; at < firstRow[place + 1]!; at++) {
      const value = column[rows[at]!]!;
      if (Number.isNaN(value)) continue;
      if (count++ === 0) result = value;
      else if (adds) result += value;
      else if (reduce === "max") result = Math.max(result, value);
    }
    if (reduce === "mean") result /= count;
    reduced[place] = Number.isFinite(result) ? result : NaN;
  }
  return reduced;
}

/** Drops people whose sum overflowed, in place, and takes as long whether or not there are any. */
function withoutOverflows(frame: FrameContent): FrameContent {
  const { who, group, values } = frame;
  let people = 0;
  for (let place = 0; place < frame.people; place++) {
    let isWhole = true;
    for (const column of values)
      if (Number.isNaN((column[people] = column[place]!))) isWhole = false;
    who[people] = who[place]!;
    if (group[people] !== group[place]) group[people] = group[place]!;
    if (isWhole) people++;
  }
  return {
    people,
    firstRow: countingUp(people + 1),
    who: who.subarray(0, people),
    group: group.subarray(0, people),
    values: values.map((column) => column.subarray(0, people)),
    factors: [],
    dropped: frame.dropped + frame.people - people,
  };
}

/** Lets each column go once it has been used, so that a table and its frame are not both held. */
function drained(
  columns: Float64Array[],
  use: (column: Float64Array) => Float64Array,
): Float64Array[] {
  const results: Float64Array[] = [];
  while (columns.length > 0) results.push(use(columns.pop()!));
  return results.reverse();
}

function gather<Values extends Float64Array | Uint32Array | Uint16Array>(
  from: Values,
  rows: Uint32Array,
  into: Values,
): Values {
  for (let at = 0; at < rows.length; at++) into[at] = from[rows[at]!]!;
  return into;
}
