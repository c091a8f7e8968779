import type { Mapping } from "./schema.js";

export type NumberSpelling = Pick<Mapping, "decimal" | "thousands" | "unitText">;

const MAX_NUMBER_LENGTH = 400;

/** Reads numbers as one column spells them. Anything else is NaN. */
export function numberReader({
  decimal = ".",
  thousands,
  unitText,
}: NumberSpelling): (cell: string) => number {
  const grouped = thousands ? `[1-9]\\d{0,2}(?:[${thousands}]\\d{3})+|` : "";
  const digits = `(?:${grouped}\\d+)(?:[${decimal}]\\d*)?|[${decimal}]\\d+`;
  const pattern = new RegExp(`^[+-]?(?:${digits})(?:e[+-]?\\d+)?$`, "i");
  const unit = unitText?.normalize("NFKC");
  return (cell) => {
    if (cell.length > MAX_NUMBER_LENGTH) return NaN;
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
