/*
 * Every format hands its cells on as text. A cell whose file gave it a type carries a mark, so that
 * it is never read by the decimal mark or the order of dates that the file's text is written in.
 * A whole number needs none.
 */

/** A character for private use. Text that imitates it changes no cell but its own. */
export const MARK = "\ue000";

const KINDS = {
  n: "number",
  "%": "percent",
  h: "duration",
  d: "date",
  f: "unsaved formula",
  z: "formula of zero",
} as const;
type Kind = (typeof KINDS)[keyof typeof KINDS];
const LETTERS = new Map(Object.entries(KINDS).map(([letter, kind]) => [kind, letter]));

export interface TypedCell {
  kind: Kind;
  /** A numeral; a share of 1 for a percentage, days for a duration; an ISO date; or a formula. */
  value: string;
  /** What the file shows in a number's place: its label, or a code with its zeros. */
  shown?: string | undefined;
}

export function typedCell(kind: Kind, value: string, shown?: string): string {
  return `${MARK}${LETTERS.get(kind)}${value}${shown ? MARK + shown : ""}`;
}

export function numberCell(numeral: string, shown?: string): string {
  return !shown && /^-?\d+$/.test(numeral) ? numeral : typedCell("number", numeral, shown);
}

export function typeOf(cell: string): TypedCell | undefined {
  if (cell[0] !== MARK) return undefined;
  const kind = KINDS[cell[1] as keyof typeof KINDS] as Kind | undefined;
  const [value = "", shown] = cell.slice(2).split(MARK);
  return kind && { kind, value, shown };
}

/** A product, without the error in its last digits: 0.07 × 100 is 7. */
export const scaled = (value: number, factor: number): number =>
  Number((value * factor).toPrecision(15));

/** A typed number in its shortest spelling. A long id keeps its digits. */
export function plainNumeral(value: string): string {
  if (/^-?\d+\.\d*$/.test(value)) return value.replace(/\.?0*$/, "");
  return /e/i.test(value) && Math.abs(Number(value)) < 1e15 ? String(Number(value)) : value;
}

/** A cell as someone who opens the file sees it. */
export function textOf(cell: string): string {
  const typed = typeOf(cell);
  if (!typed) return cell;
  const { kind, value, shown } = typed;
  if (kind === "percent") return `${scaled(Number(value), 100)}%`;
  if (kind === "unsaved formula") return `=${value}`;
  if (kind !== "duration") return shown ?? plainNumeral(value);
  const seconds = Math.round(Math.abs(Number(value)) * 86_400);
  const two = (part: number): string => String(Math.floor(part) % 60).padStart(2, "0");
  const sign = Number(value) < 0 ? "-" : "";
  return `${sign}${Math.floor(seconds / 3600)}:${two(seconds / 60)}:${two(seconds)}`;
}

/** Days since 1970 as a cell, to the second. */
export function dateCell(days: number): string {
  const moment = new Date(Math.round(days * 86_400) * 1000);
  if (Number.isNaN(moment.getTime())) return "";
  return typedCell("date", moment.toISOString().replace(/(T00:00:00)?\.000Z$/, ""));
}
