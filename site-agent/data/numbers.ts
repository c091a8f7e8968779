import type { Mapping } from "./schema.js";
import { scaled, type TypedCell, typeOf } from "./typed.js";

export type NumberSpelling = Pick<Mapping, "decimal" | "thousands" | "unitText" | "duration">;

const MAX_NUMBER_LENGTH = 400;
const IN_A_DAY = { days: 1, hours: 24, minutes: 1440, seconds: 86_400 };
export const CLOCK = /^\s*(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?\s*$/;

/** Reads numbers as one column spells them. Anything else is NaN. */
export function numberReader({
  decimal = ".",
  thousands,
  unitText,
  duration,
}: NumberSpelling): (cell: string) => number {
  const grouped = thousands ? `[1-9]\\d{0,2}(?:[${thousands}]\\d{3})+|` : "";
  const digits = `(?:${grouped}\\d+)(?:[${decimal}]\\d*)?|[${decimal}]\\d+`;
  const pattern = new RegExp(`^[+-]?(?:${digits})(?:e[+-]?\\d+)?$`, "i");
  const unit = unitText?.normalize("NFKC");
  const fromDays = (days: number): number => (duration ? scaled(days, IN_A_DAY[duration]) : NaN);
  const fromTyped = ({ kind, value }: TypedCell): number => {
    if (kind === "date" || kind === "unsaved formula") return NaN;
    if (kind === "duration") return fromDays(Math.round(Number(value) * 86_400_000) / 86_400_000);
    return kind === "percent" && unit === "%" ? scaled(Number(value), 100) : Number(value);
  };
  return (cell) => {
    if (cell.length > MAX_NUMBER_LENGTH) return NaN;
    const typed = typeOf(cell);
    if (typed) return Number.isFinite(Number(typed.value)) ? fromTyped(typed) : NaN;
    const [, hours, minutes, seconds = 0] = (duration && CLOCK.exec(cell)) ?? [];
    if (hours)
      return fromDays((3600 * Number(hours) + 60 * Number(minutes) + Number(seconds)) / 86_400);
    let text = cell;
    if (!pattern.test(text) && !pattern.test((text = tidy(cell, unit)))) return NaN;
    if (thousands) text = text.replaceAll(thousands, "");
    const value = Number(decimal === "," ? text.replace(",", ".") : text);
    return Number.isFinite(value) ? value : NaN;
  };
}

/** Undoes what typists and accountants do to a number: `−5`, `(5)`, `5-`, `５`, `5 kg`. */
function tidy(cell: string, unit: string | undefined): string {
  // Normalizing would turn 10² into 102.
  if (/\p{No}/u.test(cell.replace(/(?<=\p{L})\p{No}/gu, ""))) return "";
  const text = cell.normalize("NFKC").replace(/[−–]/g, "-").replaceAll("’", "'");
  return (unit ? text.replace(unit, "") : text)
    .trim()
    .replace(/^\((.+)\)$/, "-$1")
    .replace(/^(.+)-$/, "-$1");
}
