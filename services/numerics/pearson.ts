export interface TableMargins {
  rows: number[];
  columns: number[];
  people: number;
}

/** The totals of a table that is stored row by row. */
export function marginsOf(counts: ArrayLike<number>, columnCount: number): TableMargins {
  const rows = new Array<number>(counts.length / columnCount).fill(0);
  const columns = new Array<number>(columnCount).fill(0);
  let people = 0;
  for (let at = 0; at < counts.length; at++) {
    rows[Math.floor(at / columnCount)]! += counts[at]!;
    columns[at % columnCount]! += counts[at]!;
    people += counts[at]!;
  }
  return { rows, columns, people };
}

/** Pearson's χ² for independence. Empty rows and columns add nothing. */
export function pearson(
  counts: ArrayLike<number>,
  { rows, columns, people }: TableMargins,
): number {
  let statistic = 0;
  for (let row = 0, at = 0; row < rows.length; row++) {
    for (let column = 0; column < columns.length; column++, at++) {
      const expected = (rows[row]! * columns[column]!) / people;
      if (expected > 0) statistic += (counts[at]! - expected) ** 2 / expected;
    }
  }
  return statistic;
}
