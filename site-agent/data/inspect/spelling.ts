import { MISSING_MARKERS, prevails } from "../../../services/data/infer.js";
import { quoted } from "../../../services/base/errors.js";
import { LIMIT } from "../checks/values.js";
import { type DateOrder, readDate } from "../dates.js";
import { numberReader, type NumberSpelling } from "../numbers.js";
import type { Mapping } from "../schema.js";
import { textOf, typeOf } from "../typed.js";
import type { Seen, Tally } from "./tally.js";

type Cells = [text: string, seen: Seen][];
type Decimal = NonNullable<Mapping["decimal"]>;

/** One way to read a column. Where several remain, its cells cannot tell them apart. */
export interface Readings {
  type: "number" | "date" | "category";
  choices: Mapping[];
  /** A cell on which the choices disagree. */
  example?: Cells[number] | undefined;
}

const NUMBER_SPELLINGS: NumberSpelling[] = [
  { decimal: "." },
  { decimal: "," },
  { decimal: ".", thousands: "," },
  { decimal: ",", thousands: "." },
  ...([" ", "'"] as const).flatMap((thousands): NumberSpelling[] => [
    { decimal: ".", thousands },
    { decimal: ",", thousands },
  ]),
];
const DATE_FORMATS: [DateOrder | undefined, string | undefined][] = [
  [undefined, undefined],
  ["dmy", "DD/MM/YYYY"],
  ["mdy", "MM/DD/YYYY"],
];
/** What any spelling reads alike. */
const WHOLE = /^-?\d{1,300}$/;
const POINTS_ONLY = /^[-+.\deE]+$/;
const SHORT_YEAR = /^(\d\d?|[a-z]{3,9})([-/. ]+\w{1,9}[-/., ]+|[a-z]{3})\d\d(\s|$)/i;
const WITH_UNIT =
  /^(?:-?([$€£¥])\s?[\d.,]+|-?[\d.,]+(?:\s?([%$€£¥])|\s([\p{L}°][\p{L}/²]{0,11})))$/u;

/** A cell that stands for a number, but needs a setting or a new export before it gives one. */
export function isNumberInWaiting(cell: string, { cells }: Tally): boolean {
  const kind = typeOf(cell)?.kind;
  // Among a few labels, "<40" is a band.
  return kind === "duration" || kind === "unsaved formula" || (cells.size > 12 && LIMIT.test(cell));
}

function statedCells(tally: Tally): Cells {
  return [...tally.cells].filter(
    ([text]) => !MISSING_MARKERS.has(text.trim().toLowerCase()) && !isNumberInWaiting(text, tally),
  );
}

/** 1982 to 2064 in Excel; far in the future by the counts of R, SAS and Stata. */
const isExcelDay = (value: number): boolean => value >= 30_000 && value <= 60_000;

const total = (cells: Cells): number => cells.reduce((sum, [, { count }]) => sum + count, 0);

/** The best readings of a column. `type` is the dictionary's, where there is one. */
export function findReadings(tally: Tally, type?: Readings["type"]): Readings {
  const cells = statedCells(tally);
  const all = total(cells);
  if (type !== "date") {
    const { read, ...numbers } = numberReadings(cells);
    if (type === "number" || prevails(read, all)) return { type: type ?? "number", ...numbers };
  }
  if (type === "category") return { type, choices: [{}] };
  const { read, ...dates } = dateReadings(cells, type === "date");
  if (type === "date" || prevails(read, all)) return { type: "date", ...dates };
  return { type: "category", choices: [{}] };
}

type Found = Omit<Readings, "type"> & { read: number };

function numberReadings(cells: Cells): Found {
  const others = cells.filter(([text]) => !WHOLE.test(text));
  const found = bestOf(others, spellingsFor(others), numberReader);
  return { ...found, read: found.read + total(cells) - total(others) };
}

/** Where no cell holds a mark but the point, other thousands marks would change nothing. */
function spellingsFor(cells: Cells): NumberSpelling[] {
  if (cells.every(([text]) => POINTS_ONLY.test(text) || typeOf(text))) {
    return NUMBER_SPELLINGS.filter(({ thousands = "." }) => thousands === ".");
  }
  const unitText = commonUnit(cells);
  return NUMBER_SPELLINGS.map((marks) => ({ ...marks, ...(unitText && { unitText }) }));
}

/** The one unit that stands beside the numbers, if they do not differ in it. */
function commonUnit(cells: Cells): string | undefined {
  const units = new Set(cells.map(([text]) => WITH_UNIT.exec(text.trim())?.slice(1).join("")));
  units.delete(undefined);
  return units.size === 1 ? [...units][0] : undefined;
}

function dateReadings(cells: Cells, isKnown: boolean): Found {
  const yearsFrom = new Date().getUTCFullYear() - 99;
  const readerOf = (order: DateOrder | undefined) => (text: string) =>
    readDate(text, { order, yearsFrom });
  const hasShortYears = cells.some(([text]) => SHORT_YEAR.test(text.trim()));
  const formats = [...DATE_FORMATS];
  // Only a dictionary can say that bare digits are dates.
  if (isKnown) formats.push(["ymd", "YYYYMMDD"]);
  if (isKnown && cells.some(([text]) => isExcelDay(Number(text)))) formats.push(["excel", "excel"]);
  const found = bestOf(cells, formats, ([order]) => readerOf(order));
  const choices = found.choices.map(([, dateFormat]) => ({
    ...(dateFormat && { dateFormat }),
    ...(hasShortYears && { yearsFrom }),
  }));
  return { ...found, choices };
}

/** The spellings that read the most cells, less those that agree throughout with an earlier one. */
function bestOf<Spelling>(
  cells: Cells,
  spellings: readonly Spelling[],
  readerOf: (spelling: Spelling) => (text: string) => number,
): { choices: Spelling[]; read: number; example?: Cells[number] | undefined } {
  if (cells.length === 0) return { choices: [spellings[0]!], read: 0 };
  let best: { spelling: Spelling; values: number[] }[] = [];
  let read = -1;
  for (const spelling of spellings) {
    const reader = readerOf(spelling);
    // A spelling that misses more than the best so far is given up early.
    const allowed = read < 0 ? Infinity : total(cells) - read;
    const values: number[] = [];
    let missed = 0;
    for (const [text, { count }] of cells) {
      values.push(reader(text));
      if (Number.isNaN(values.at(-1)) && (missed += count) > allowed) break;
    }
    if (missed > allowed) continue;
    if (missed < allowed) [best, read] = [[], total(cells) - missed];
    const isNew = best.every((known) => known.values.some((x, at) => !Object.is(x, values[at])));
    if (isNew) best.push({ spelling, values });
  }
  const example = cells.find((_, at) => !Object.is(best[0]!.values[at], best.at(-1)!.values[at]));
  return { choices: best.map(({ spelling }) => spelling), read, example };
}

/** The decimal mark that a column proves, if it has one. */
export function provenDecimal({ choices }: Readings, tally: Tally): Decimal | undefined {
  const [{ decimal, thousands } = {}, second] = choices;
  if (second || !decimal) return undefined;
  const reader = numberReader(choices[0]!);
  const shows = (text: string): boolean =>
    !typeOf(text) &&
    (text.includes(decimal) || thousands === "," || thousands === ".") &&
    !Number.isNaN(reader(text));
  return [...tally.cells.keys()].some(shows) ? decimal : undefined;
}

export function describeDoubt({ type, example }: Readings): string {
  const [text, { line }] = example!;
  const start = `${quoted(textOf(text))} on line ${line}`;
  return type === "date"
    ? `${start} may have its day or its month first; pin dateFormat: DD/MM/YYYY or MM/DD/YYYY`
    : `${start} may hold a decimal mark or a thousands mark; pin decimal: "." or ",", and thousands`;
}

export function describeChoice(
  { choices, example }: Readings,
  chosen: Mapping,
): string | undefined {
  const { dateFormat, yearsFrom, thousands } = chosen;
  if (dateFormat === "excel") return "its numbers are read as Excel's count of days";
  if (yearsFrom) return `years of two digits are read as ${yearsFrom} to ${yearsFrom + 99}`;
  if (choices.length === 1 || !(dateFormat ?? thousands)) return undefined;
  const [text, { line }] = example!;
  const reading = dateFormat ?? String(numberReader(chosen)(text));
  return `${quoted(text)} on line ${line} is read as ${reading}, going by the other columns`;
}
