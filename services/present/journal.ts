// A table's markup as a journal prints it, written once for reports and for the console.
import type { TextRow, TextTable } from "./table.js";

/** Makes an element, as Preact's `h` does. */
export type Make<Node> = (
  tag: string,
  attributes: Record<string, string>,
  ...children: (Node | string)[]
) => Node;

/** The most characters of numbers that a phone has room for beside the labels. */
const PHONE_ROOM = 29;
/** A longer word in a column's title may be broken. */
const LONGEST_WORD = 14;

/** An estimate and its interval, which may go on two lines. */
const partsOf = (cell: string): string[] => cell.split(/(?<= )(?=\()/).filter(Boolean);

/** On a phone the stylesheet turns each row of a wide table into a list. */
function isWide({ columns, rows }: TextTable): boolean {
  const widths = columns.slice(1).map(({ title }, at) => {
    const parts = [...title.split(" "), ...rows.flatMap(({ cells }) => partsOf(cells[at + 1]!))];
    return 2 + Math.max(...parts.map((part) => part.length));
  });
  return widths.reduce((sum, width) => sum + width, 0) > PHONE_ROOM;
}

export function journalTable<Node>(table: TextTable, h: Make<Node>, prefix = ""): Node[] {
  const { title, columns, rows, notes } = table;
  const kind = (at: number): string => (columns[at]!.isNumeric ? "number" : "text");
  const cellOf = (cell: string, at: number): Node =>
    h(
      "td",
      { class: kind(at + 1), "data-title": columns[at + 1]!.title },
      ...partsOf(cell).map((part) => h("span", {}, part)),
    );
  const rowOf = ({ cells: [label = "", ...cells], role }: TextRow): Node =>
    role === "heading"
      ? h(
          "tr",
          { class: "section" },
          h("th", { colspan: `${columns.length}`, scope: "rowgroup" }, label),
        )
      : h("tr", { class: role ?? "plain" }, h("th", { scope: "row" }, label), ...cells.map(cellOf));
  const titles = columns.map((column, at) => {
    const isBreakable = column.title.split(" ").some(({ length }) => length > LONGEST_WORD);
    return h(
      "th",
      {
        scope: "col",
        class: kind(at) + (isBreakable ? " breakable" : column.title.includes(" ") ? "" : " whole"),
      },
      column.title.replace(/% (?=Cr?I)/, "%\u00a0"),
    );
  });
  return [
    h(
      "table",
      { class: isWide(table) ? "journal wide-table" : "journal" },
      h("caption", {}, prefix + title),
      h("thead", {}, h("tr", {}, ...titles)),
      h("tbody", {}, ...rows.map(rowOf)),
    ),
    ...notes.map((note) => h("p", { class: "note" }, note)),
  ];
}
