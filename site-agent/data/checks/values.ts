// Checks of what a column's cells mean.
import { quoted } from "../../../services/base/errors.js";
import { excelDate, isoDays } from "../../../services/data/dates.js";
import {
  isCode,
  labelKey,
  labelNumber,
  levelFinder,
  numberKey,
} from "../../../services/data/labels.js";
import { MISSING } from "../cells.js";
import { CLOCK, numberReader } from "../numbers.js";
import type { Mapping } from "../schema.js";
import { typeOf, type TypedCell } from "../typed.js";
import type { ColumnEvidence, SeenCell } from "./evidence.js";
import { type ColumnCheck, countOf, type Found, listed, textsOf } from "./finding.js";

/** A result beyond what the laboratory can measure, such as `<0.5`. */
export const LIMIT = /^\s*([<>≤≥])=?\s*(\d.*|[.,]\d.*)$/;

const ofKind = ({ cells }: ColumnEvidence, kind: TypedCell["kind"]): SeenCell[] =>
  cells.filter(({ cell }) => typeOf(cell)?.kind === kind);
export const unreadable = ({ cells }: ColumnEvidence): SeenCell[] =>
  cells.filter(({ fault }) => fault === "unreadable");
const isNumber = ({ reader }: ColumnEvidence): boolean => reader.column.type === "number";

export const formulas: ColumnCheck = (column) => {
  const advice = "open the workbook in Excel or LibreOffice, recalculate it and save it";
  const unsaved = ofKind(column, "unsaved formula");
  if (unsaved.length > 0) {
    return {
      text: `formulas such as ${quoted(unsaved[0]!.text)} have no saved values; ${advice}`,
      at: unsaved,
    };
  }
  const zeros = ofKind(column, "formula of zero");
  if (countOf(zeros) < Math.max(2, column.present + column.mismatches)) return undefined;
  return { text: `every formula is saved as 0, as if it had no saved value; ${advice}`, at: zeros };
};

export const limits: ColumnCheck = (column) => {
  const read = numberReader(column.reader.mapping);
  const codes = unreadable(column).flatMap((seen) => {
    const [, sign = "", limit = ""] = LIMIT.exec(seen.text) ?? [];
    const value = column.reader.convert(read(limit) / ("<≤".includes(sign) ? 2 : 1));
    return isNumber(column) && !Number.isNaN(value) ? [{ seen, value }] : [];
  });
  if (codes.length === 0) return undefined;
  const at = codes.map(({ seen }) => seen);
  return {
    text:
      `values beyond a limit of detection (${listed(textsOf(at))}) count as missing, which biases ` +
      "every estimate; agree on a value for each, such as half of a lower limit",
    at,
    cure: { codes: Object.fromEntries(codes.map(({ seen, value }) => [seen.text, String(value)])) },
  };
};

const UNITS = [
  ["minutes", /(^|[^a-z])min(ute)?s?($|[^a-z])/i],
  ["hours", /(^|[^a-z])(h|hrs?|hours?)($|[^a-z])/i],
  ["seconds", /(^|[^a-z])(s|secs?|seconds?)($|[^a-z])/i],
  ["days", /(^|[^a-z])(d|days?)($|[^a-z])/i],
] as const;

export const durations: ColumnCheck = (column) => {
  const at = unreadable(column).filter(({ text }) => CLOCK.test(text));
  if (!isNumber(column) || at.length === 0) return undefined;
  const { unit, name } = column.reader.column;
  const [duration] = UNITS.find(([, pattern]) => pattern.test(unit ?? name)) ?? [];
  return {
    text: `${quoted(at[0]!.text)} is a duration, which needs the unit to read it in`,
    at,
    cure: { duration: duration ?? "minutes" },
    // As text, 4:43 may be hours and minutes, or minutes and seconds.
    isSure: duration !== undefined && at.every(({ text }) => text.split(":").length === 3),
  };
};

export const percentages: ColumnCheck = (column) => {
  const at = ofKind(column, "percent");
  const { unitText, multiply } = column.reader.mapping;
  const isShare = (column.reader.column.range?.[1] ?? Infinity) <= 1;
  if (!isNumber(column) || at.length === 0 || unitText || multiply || isShare) return undefined;
  const { text, cell } = at[0]!;
  return {
    text: `a cell that shows ${text} holds ${typeOf(cell)!.value}, and other sites may write ${text.slice(0, -1)}`,
    at,
    cure: { unitText: "%" },
    isSure: true,
  };
};

const DATE_NAME = /date|datum|admi[ts]|discharg|birth(day)?$|(^|[^a-z])(dob|dt)($|[^a-z])/i;

export const serialDates: ColumnCheck = (column, { source: { format } }) => {
  const { name, unit, range } = column.reader.column;
  const { low, high } = column.span;
  if (
    isNumber(column) &&
    !unit &&
    !range &&
    DATE_NAME.test(name) &&
    low >= 20_000 &&
    excelDate(high)
  ) {
    return {
      text: `its numbers look like Excel serial dates, from ${excelDate(low)} to ${excelDate(high)}; make it a date in the dictionary`,
      cure: { dateFormat: "excel" },
    };
  }
  const at = unreadable(column).filter(({ text }) => !Number.isNaN(labelNumber(text)));
  if (column.reader.column.type !== "date" || at.length === 0) return undefined;
  if (format === "sas" || format === "stata") {
    const text = `${quoted(at[0]!.text)} is a count of days or of time since 1960`;
    return { text, at, cure: { dateFormat: format }, isSure: true };
  }
  const serials = at.filter(({ text }) => excelDate(Number(text)));
  if (serials.length === 0) return undefined;
  const { text } = serials[0]!;
  return {
    text: `${quoted(text)} looks like an Excel serial date, for ${excelDate(Number(text))}`,
    at: serials,
    cure: { dateFormat: "excel" },
  };
};

/** Told that months come first, Excel converts 03/04 to March, and leaves 25/04 as text. */
export const swappedDates: ColumnCheck = (column) => {
  const at = ofKind(column, "date");
  const parts = at.map(({ text }) => text.split(/\D/, 3).map(Number));
  const texts = column.cells.filter(({ cell }) => /^\s*\d\d?[-/.]\d\d?[-/.]\d/.test(cell));
  const isSplit =
    parts.every(([, , day]) => day! <= 12) &&
    parts.some(([, month, day]) => month !== day) &&
    texts.length > 0 &&
    texts.every(({ text }) => text.split(/\D/, 2).some((part) => Number(part) > 12));
  if (!isSplit || column.reader.mapping.swappedDates !== undefined) return undefined;
  return {
    text:
      `Excel converted only some dates: every date cell has a day of 12 or less, and others such as ` +
      `${quoted(texts[0]!.text)} stayed text, so day and month were swapped`,
    at,
    cure: { swappedDates: true },
    // Ten true dates all fall on such days once in 10,000 times.
    isSure: at.length >= 10,
  };
};

/** A run of one digit, a small negative number or 0, that stands well apart from the other values. */
export const missingCodes: ColumnCheck = (column) => {
  const { type, range } = column.reader.column;
  if (type === "date") return missingDates(column);
  const others = column.cells.filter(
    (seen) => typeof seen.value === "number" && !seen.isLikeMissingCode,
  );
  const zeros = strayZeros(column);
  const { low = column.span.low } = zeros;
  const { high } = column.span;
  const codes = column.cells.filter(({ isLikeMissingCode, value, text, count, fault }) => {
    if (!isLikeMissingCode || typeof value !== "number" || others.length === 0) return false;
    if (fault) return true;
    const size = Math.abs(parseFloat(text));
    if (range ?? (countOf(others) < 4 || (count < 2 && size < 99))) return false;
    // −1 is a code only beside a measurement.
    if (size < 10) return value < 0 && low >= 0 && (size > 1 || others.length >= 10);
    return value < 0 ? value < 3 * Math.min(low, 0) : value > 2 * Math.max(high, 0);
  });
  const at = [...codes, ...zeros.at];
  if (at.length === 0) return undefined;
  const read = numberReader(column.reader.mapping);
  const missing = [...new Set(at.map(({ cell }) => read(cell)))].sort((a, b) => a - b);
  const plain = (value: number): number => Number(value.toPrecision(6));
  return {
    text:
      `${missing.join(", ")} ${missing.length > 1 ? "look like codes" : "looks like a code"} for a ` +
      `missing value, as the other values lie from ${plain(low)} to ${plain(high)}`,
    at,
    cure: { missing },
  };
};

/** So many distinct values show where a measurement lies. */
const FEWEST_DISTINCT = 20;

/** Zeros that lie far below a measurement, as for cholesterol; and the lowest of its other values. */
function strayZeros({ cells, reader, span }: ColumnEvidence): { at: SeenCell[]; low?: number } {
  const at = cells.filter(({ value, fault }) => value === 0 && (fault ?? !reader.column.range));
  const others = cells.flatMap(({ value }) =>
    typeof value === "number" && value > 0 ? value : [],
  );
  const low = Math.min(...others);
  const isApart = span.low === 0 && others.length >= FEWEST_DISTINCT && low > (span.high - low) / 4;
  return isApart && countOf(at) >= 2 ? { at, low } : { at: [] };
}

const day = (iso: string): number => isoDays(iso)!;
/** The first days of SAS, Stata and Unix. People were also born on them. */
const EPOCHS = ["1960-01-01", "1970-01-01"].map(day);
const [EARLIEST, LATEST] = [day("1841-01-01"), day("2900-01-01")];
const EXCELS_FIRST = { from: day("1899-12-30"), to: day("1900-01-01") };

/** The first and last days that programs know, such as 1753-01-01, 1900-01-01 and 4712-12-31. */
function missingDates({ cells }: ColumnEvidence): Found<Mapping> | undefined {
  const isOutlandish = (value: number): boolean =>
    value <= EARLIEST ||
    value >= LATEST ||
    (value >= EXCELS_FIRST.from && value <= EXCELS_FIRST.to);
  const others = cells.flatMap(({ value }) =>
    typeof value === "number" && !isOutlandish(value) && !EPOCHS.includes(value) ? value : [],
  );
  const first = others.length >= FEWEST_DISTINCT ? Math.min(...others) : -Infinity;
  const at = cells.filter(
    ({ value }) =>
      typeof value === "number" &&
      (isOutlandish(value) || (EPOCHS.includes(value) && first - value > 20 * 365)),
  );
  if (at.length === 0) return undefined;
  return {
    text: `${listed(textsOf(at))} may be a code for a missing date`,
    at,
    cure: { missing: textsOf(at) },
  };
}

/** `-` beside `+`, `NA` among codes of two capitals, or a level that `missing` also lists. */
export const swallowedLevels: ColumnCheck = ({ cells, reader }) => {
  const { type, levels = [] } = reader.column;
  const pinned = (reader.mapping.missing ?? []).flatMap((mark) =>
    typeof mark === "object" ? [] : labelKey(`${mark}`),
  );
  const coded = Object.keys(reader.mapping.codes ?? {}).map(labelKey);
  const stated = textsOf(cells.filter(({ value }) => value !== MISSING));
  const keyOf = type === "category" ? labelKey : numberKey;
  const find = levelFinder(levels.map(keyOf));
  const at = cells.filter(({ value, text }) => {
    if (value !== MISSING || coded.includes(labelKey(text))) return false;
    if (find(keyOf(text)) >= 0) return true;
    if (type !== "category" || pinned.includes(labelKey(text))) return false;
    if (/^-+$/.test(text)) return stated.some((other) => /^\++$/.test(other));
    return text === "NA" && stated.length >= 3 && stated.every((other) => /^[A-Z]{2}$/.test(other));
  });
  if (at.length === 0) return undefined;
  const { text } = at[0]!;
  const mayCode = levels.length === 0 || find(keyOf(text)) >= 0;
  return {
    text: `${quoted(text)} counts as missing, but looks like a real level; ${mayCode ? "keep it with a code" : "add it to the dictionary's levels, or list it under `missing`"}`,
    at,
    cure: mayCode ? { codes: { [text]: text } } : undefined,
  };
};

/** The cells that do not fit, and that no other check has explained: one finding for each way. */
export function otherMismatches(
  column: ColumnEvidence,
  explained: ReadonlySet<unknown>,
): Found<Mapping>[] {
  const { reader } = column;
  const { range = [], levels } = reader.column;
  const complaints = {
    unreadable: ({ text }: SeenCell) =>
      `${reader.complaint}, so it counts as missing` +
      (isCode(text) && levels?.includes(numberKey(text))
        ? " (if it should be, put the level in quotes)"
        : ""),
    range: ({ value }: SeenCell) =>
      `gives ${Number(Number(value).toPrecision(10))}, outside the range ${range.join(" to ")}`,
    level: () => "is not one of the levels, so it is in no group",
  };
  const found: Found<Mapping>[] = Object.entries(complaints).flatMap(([fault, complain]) => {
    const at = column.cells.filter((seen) => seen.fault === fault && !explained.has(seen));
    const [first, ...others] = textsOf(at);
    if (first === undefined) return [];
    const more = others.length > 0 ? `; likewise ${listed(others)}` : "";
    return { text: `${quoted(first)} ${complain(at[0]!)}${more}`, at };
  });
  const { otherMismatches: rest } = column;
  const last = found.at(-1);
  if (last) last.at = [...last.at!, rest];
  else if (rest.count > 0) found.push({ text: "more cells do not fit", at: [rest] });
  return found;
}
