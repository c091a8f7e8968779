/*
 * Functions over one person's rows. Each person has a slot of their own, which only their rows
 * write to and read from, so what a person contributes still depends on their own rows alone.
 * No result depends on the order of the file, which a database may change for anyone's sake.
 */
import { type Dictionary, findColumn } from "./dictionary.js";
import { type Expression, isPersonFunction, type PersonFunction } from "./expression.js";
import { ownersOf, type People } from "./people.js";
import type { Column } from "./table.js";

/** Some consecutive rows, the first of which is the table's row `start`. */
export interface RowBlock {
  readonly start: number;
  /** NaN where the row is to be skipped. */
  readonly values: Float64Array;
  readonly order: Float64Array | undefined;
}

interface Fold {
  /** What someone without a value gets, as in R with `na.rm = TRUE`. */
  readonly empty: number;
  readonly step: (sofar: number, value: number) => number;
}

const FOLDS = {
  any: { empty: 0, step: (sofar, value) => (value === 0 ? sofar : 1) },
  all: { empty: 1, step: (sofar, value) => (value === 0 ? 0 : sofar) },
  count: { empty: 0, step: (sofar) => sofar + 1 },
  sum: { empty: 0, step: (sofar, value) => sofar + value },
  lowest: { empty: NaN, step: (sofar, value) => (sofar < value ? sofar : value) },
  highest: { empty: NaN, step: (sofar, value) => (sofar > value ? sofar : value) },
} satisfies Record<string, Fold>;

/** Takes in a table's rows, a block at a time, and then holds one result a person. */
export interface Summary {
  add(block: RowBlock): void;
  results(): Float64Array;
}

/** `keys` are the labels that a category's values stand for. */
export function summary(op: PersonFunction, people: People, keys?: readonly string[]): Summary {
  if (op === "first" || op === "last") return picked(op === "first" ? 1 : -1, people, keys);
  if (op !== "mean") return folded(FOLDS[op], people);
  const [sums, counts] = [folded(FOLDS.sum, people), folded(FOLDS.count, people)];
  return {
    add: (block) => (sums.add(block), counts.add(block)),
    results() {
      const rows = counts.results();
      return sums.results().map((sum, person) => sum / rows[person]!);
    },
  };
}

function folded({ empty, step }: Fold, people: People): Summary {
  const owners = ownersOf(people);
  const results = new Float64Array(people.count).fill(empty);
  return {
    add({ start, values }) {
      for (let at = 0; at < values.length; at++) {
        const person = owners[start + at]!;
        if (person >= 0 && !Number.isNaN(values[at]))
          results[person] = step(results[person]!, values[at]!);
      }
    },
    results: () => results,
  };
}

/**
 * The value that comes first when rows are sorted by their order, and ties by the value itself;
 * from the other end for `direction` -1. A row without an order serves only if no other does.
 */
function picked(direction: 1 | -1, people: People, keys: readonly string[] | undefined): Summary {
  const owners = ownersOf(people);
  const results = new Float64Array(people.count).fill(NaN);
  const places = new Float64Array(people.count).fill(Infinity);
  // A category goes by its text, because its code depends on other people's rows.
  const isLess = (a: number, b: number): boolean => (keys ? keys[a]! < keys[b]! : a < b);
  return {
    add({ start, values, order }) {
      for (let at = 0; at < values.length; at++) {
        const [person, value] = [owners[start + at]!, values[at]!];
        if (!(person >= 0) || Number.isNaN(value)) continue;
        const place = !order || Number.isNaN(order[at]) ? Infinity : direction * order[at]!;
        if (place > places[person]!) continue;
        const held = results[person]!;
        const isTied = place === places[person] && !Number.isNaN(held);
        if (isTied && isLess(held, value) === (direction === 1)) continue;
        places[person] = place;
        results[person] = value;
      }
    },
    results: () => results,
  };
}

/** Each person's one value in a column, or code of a category; NaN for none, or for several. */
function agreedValues(column: Column, { count, firstRow, rows }: People): Float64Array {
  const isNumeric = column instanceof Float64Array;
  const cells = isNumeric ? column : column.codes;
  const agreed = new Float64Array(count);
  for (let person = 0; person < count; person++) {
    let [low, high] = [Infinity, -Infinity];
    for (let at = firstRow[person]!; at < firstRow[person + 1]!; at++) {
      const value = cells[rows[at]!]!;
      if (!isNumeric && value < 0) continue;
      if (value < low) low = value;
      if (value > high) high = value;
    }
    agreed[person] = low === high ? low : NaN;
  }
  return agreed;
}

/** A column that belongs to the person, with each person's value on all of their rows. */
export function onAllRows(column: Column, people: People): Column {
  const agreed = agreedValues(column, people);
  const owners = ownersOf(people);
  const isNumeric = column instanceof Float64Array;
  const none = isNumeric ? NaN : -1;
  const cells = isNumeric ? new Float64Array(column.length) : new Int32Array(column.codes.length);
  for (let row = 0; row < cells.length; row++) {
    const value = owners[row]! >= 0 ? agreed[owners[row]!]! : NaN;
    cells[row] = Number.isNaN(value) ? none : value;
  }
  return isNumeric ? (cells as Float64Array) : { ...column, codes: cells as Int32Array };
}

/** Whether an expression has one value on all of a person's rows, whatever those hold. */
export function isPersonWide(expression: Expression, dictionary: Dictionary): boolean {
  if (expression.op === "column")
    return findColumn(dictionary, expression.name)?.scope === "person";
  if (!("args" in expression) || isPersonFunction(expression.op)) return true;
  return expression.args.every((argument) => isPersonWide(argument, dictionary));
}
