type Cell = string | number;

const show = (cell: Cell): string =>
  typeof cell === "number" && !Number.isInteger(cell) ? `${+cell.toPrecision(3)}` : `${cell}`;

/** Prints a Markdown table's head, and returns a function that prints each row as it is measured. */
export function startTable(title: string, columns: string[]): (...cells: Cell[]) => void {
  const row = (...cells: Cell[]): void => console.log(`| ${cells.map(show).join(" | ")} |`);
  console.log(`\n### ${title}\n`);
  row(...columns);
  row(...columns.map(() => "---"));
  return row;
}
