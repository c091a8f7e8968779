// Checks of which rows are read, and whose they are.
import { quoted } from "../../../services/base/errors.js";
import { nameKey } from "../../../services/data/labels.js";
import { MISSING } from "../cells.js";
import { isBlank } from "../formats/sheet.js";
import { cellsOf } from "../formats/workbook.js";
import type { Source } from "../schema.js";
import { textOf } from "../typed.js";
import { type ColumnEvidence, Occurrences, type Row, type TableEvidence } from "./evidence.js";
import { countOf, type Found, listed, type TableCheck } from "./finding.js";

export const records: TableCheck = ({ leftOut, withoutId, openQuotes, map }) =>
  [
    ...[...leftOut].map(([fault, at]) => ({ text: `left out, as ${fault}`, at: [at] })),
    {
      text: "left out, as it has no person id",
      at: [withoutId],
      column: map.person?.reader.column.name,
    },
    {
      text: "a quote is left open; if its text goes on below, those lines may pass for other people's records",
      at: [openQuotes],
    },
  ].filter(({ at }) => countOf(at) > 0);

export const ids: TableCheck = (table, all) => [
  ...lostDigits(table),
  ...respelt(table, all.slice(0, all.indexOf(table))),
];

function lostDigits({
  ids: { rounded, example, long, longInZero },
}: TableEvidence): Found<Source>[] {
  const effect =
    "have lost digits, so different people count as one; export the ids again, as text";
  if (rounded.count > 0) return [{ text: `ids such as ${example} ${effect}`, at: [rounded] }];
  if (long < 5 || longInZero.count < long) return [];
  return [{ text: `ids of over 15 digits all end in 0: they ${effect}`, at: [longInZero] }];
}

/** Ids that an earlier table has, but for leading zeros, case or spacing. */
function respelt(table: TableEvidence, earlier: readonly TableEvidence[]): Found<Source>[] {
  if (earlier.length === 0) return [];
  const loosely = (id: string | number): string => `${id}`.toLowerCase().replace(/[\s,']|^0+/g, "");
  const known = new Set(earlier.flatMap((other) => [...byPerson(other).keys()]));
  const spellings = new Map([...known].map((id) => [loosely(id), id]));
  const twins = [...byPerson(table)].filter(([id]) => !known.has(id) && spellings.has(loosely(id)));
  const at = new Occurrences();
  for (const [, rows] of twins) at.add(rows[0]!.line);
  const [id] = twins[0] ?? [];
  if (id === undefined) return [];
  const text =
    `the id ${quoted(`${id}`)} is ${quoted(`${spellings.get(loosely(id))}`)} in an earlier table, so ` +
    "one person counts as two, and is protected less; export the ids alike";
  return [{ text, at: [at] }];
}

/** Another sheet that has this one's header, or that goes on without one. */
export const sheets: TableCheck = ({ sheet: { header, workbook }, source }, all) => {
  if (!workbook) return [];
  const isRead = (name: string): boolean =>
    all.some(
      (table) => table.source.file === source.file && table.sheet.workbook?.sheet.name === name,
    );
  const names = new Set(header.filter(Boolean).map(nameKey));
  const shape = (row: string[]): string =>
    row
      .map((cell) =>
        textOf(cell)
          .replace(/[\d.]+/g, "0")
          .replace(/\p{L}+/gu, "a"),
      )
      .join();
  const shapes = new Set(workbook.sheet.rows.slice(-20).map((row) => shape(cellsOf(row))));
  const unread = workbook.sheets.filter(({ name, rows }) => {
    const top = rows
      .slice(0, 60)
      .map((row) => cellsOf(row))
      .filter((row) => !row.every(isBlank));
    const headerAt = top.findIndex(
      (row) => row.filter((cell) => names.has(nameKey(cell))).length > names.size / 2,
    );
    if (isRead(name) || top.length === 0) return false;
    return headerAt >= 0
      ? headerAt < top.length - 1
      : /0/.test(shape(top[0]!)) && shapes.has(shape(top[0]!));
  });
  if (unread.length === 0) return [];
  const tables = [workbook.sheet, ...unread].map(({ name }) => ({ sheet: name }));
  const text = `the rows on the sheet ${listed(unread.map(({ name }) => name))} are not read, and look like this one's`;
  return [{ text, cure: { tables } }];
};

function byPerson({ firstRows, map: { person } }: TableEvidence): Map<string | number, Row[]> {
  const people = new Map<string | number, Row[]>();
  for (const row of person ? firstRows : []) {
    const id = person!.reader.person(row.cells[person!.position]!);
    if (!people.get(id)?.push(row)) people.set(id, [row]);
  }
  return people;
}

const valueIn = ({ reader, position }: ColumnEvidence, row: Row): unknown =>
  reader.read(row.cells[position]!) ?? MISSING;

/** Columns that are written once for each person, on a form or in a table of their own. */
export const forms: TableCheck = (table, all) => {
  const people = [...byPerson(table).values()];
  const several = people.filter((rows) => rows.length > 1);
  const isOnFirstRowOnly = (column: ColumnEvidence): boolean =>
    several.length >= 2 &&
    several.every((rows) => rows.slice(1).every((row) => valueIn(column, row) === MISSING)) &&
    several.filter(([row]) => valueIn(column, row!) !== MISSING).length > several.length / 2;
  const isInOwnTable = ({ name }: ColumnEvidence): boolean =>
    all.length > 1 &&
    people.length > 1 &&
    several.length === 0 &&
    all.every((other) => other === table || !other.map.columns.has(name));
  const personal = table.columns
    .filter(
      (column) => !column.reader.column.scope && (isOnFirstRowOnly(column) || isInOwnTable(column)),
    )
    .map(({ name }) => name);
  const disagreeing = table.columns.filter(
    (column) =>
      column.reader.column.scope &&
      several.some(
        (rows) => new Set([MISSING, ...rows.map((row) => valueIn(column, row))]).size > 2,
      ),
  );
  const once = `${listed(personal)} ${personal.length > 1 ? "are" : "is"} written on one row of each person, so no row has both that and what their other rows hold`;
  return [
    ...(personal.length > 0
      ? [
          {
            text: once,
            personal,
            setting: `scope: person, in the dictionary, for ${personal.slice(0, 50).map(quoted).join(", ")}`,
          },
        ]
      : []),
    ...disagreeing.map(({ name }) => ({
      column: name,
      text: "it belongs to the person, but some people's rows disagree on it, so theirs counts as missing",
    })),
  ];
};
