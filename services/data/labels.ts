const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const ASCII_WORD = /^[!-~]*$/;
/** A whole number as a program writes it that keeps all numbers as decimals. */
const WHOLE_WITH_POINT = /^(-?(?:0|[1-9]\d*))\.0*$/;
/** A numeral too small to be a code, such as the month `01` or the dose `0.50`. */
const SMALL = /^-?(0\d|\d\.\d*)$/;

export const MAX_LABEL_LENGTH = 200;
export const MAX_LEVELS = 10_000;

/** What two spellings of a column's name share. */
export function nameKey(name: string): string {
  if (ASCII_WORD.test(name)) return name.toLowerCase();
  // Other spaces, and full-width letters, look like the plain ones.
  const plain = name.replace(/[\uff01-\uff5e]/g, (sign) => sign.normalize("NFKC"));
  return plain.replace(/\s+/g, " ").trim().normalize("NFC").toLowerCase();
}

/** What two spellings of a category share: `" Male"` is `male`, `TRUE` is `1`, and `042` is not `42`. */
export function labelKey(label: string): string {
  const key = nameKey(label);
  if (key === "true") return "1";
  if (key === "false") return "0";
  return /^\.\d+$/.test(key) ? `0${key}` : key;
}

/** As `labelKey`, for a column of numbers: all spellings of a number share it. */
export function numberKey(label: string): string {
  const value = labelNumber(label);
  return Number.isNaN(value) ? labelKey(label) : String(value);
}

/** Whether a numeral has zeros that only a code needs, as ICD-9's `042` and `250.10` do. */
export const isCode = (label: string): boolean => /^(0\d[\d.]+|\d{3}\.\d+0)$/.test(label.trim());

/** A key without the zeros that a number may have or lack. `12.50` keeps its own: it may be a code. */
const plainKey = (key: string): string =>
  SMALL.test(key) ? String(Number(key)) : key.replace(WHOLE_WITH_POINT, "$1");

/**
 * Finds a key among levels, or gives -1. Levels are text, but unless they are codes, `1`, `1.0` and
 * `01` stand for each other. That follows from the levels alone, never from other rows.
 */
export function levelFinder(levels: readonly string[]): (key: string) => number {
  const places = new Map(levels.map((level, at) => [labelKey(level), at]));
  if (levels.some(isCode)) return (key) => places.get(key) ?? -1;
  // ICD-9's `250` is not its `250.0`.
  const short = [...places].filter(([key]) => !/^\d{3}/.test(key));
  const plain = new Map(short.map(([key, at]) => [plainKey(key), at]));
  return (key) => places.get(key) ?? places.get(plainKey(key)) ?? plain.get(plainKey(key)) ?? -1;
}

/** The finite number that a label spells, or NaN. */
export function labelNumber(label: string): number {
  const key = labelKey(label);
  const value = NUMBER.test(key) ? Number(key) : NaN;
  return Number.isFinite(value) ? value : NaN;
}

export function allNumeric(labels: readonly string[]): boolean {
  return labels.every((label) => !Number.isNaN(labelNumber(label)));
}

/** The first text that repeats an earlier one under `keyOf`. */
export function firstRepeat(
  texts: Iterable<string>,
  keyOf: (text: string) => string,
): string | undefined {
  const seen = new Set<string>();
  for (const text of texts) {
    const key = keyOf(text);
    if (seen.has(key)) return text;
    seen.add(key);
  }
  return undefined;
}

/** One spelling of each label, numbers first and by size, whatever order they came in. */
export function sortedLevels(labels: readonly string[], areCodes = labels.some(isCode)): string[] {
  const spellings = new Map<string, string>();
  for (const label of labels) {
    const key = areCodes ? labelKey(label) : plainKey(labelKey(label));
    const spelling = label.trim();
    const earlier = spellings.get(key);
    if (
      earlier === undefined ||
      (spelling.length - earlier.length || compare(spelling, earlier)) < 0
    ) {
      spellings.set(key, spelling);
    }
  }
  const rank = (key: string): number => (NUMBER.test(key) ? Number(key) : Infinity);
  const keys = [...spellings.keys()].sort((a, b) => rank(a) - rank(b) || compare(a, b));
  return keys.map((key) => spellings.get(key)!);
}

function compare(a: string, b: string): number {
  return Number(a > b) - Number(a < b);
}
