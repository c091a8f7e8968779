const PLAIN_NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)$/;
const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const ASCII_WORD = /^[!-~]*$/;
/** Longer codes would lose digits in a double, so they stay text. */
const MAX_NUMERIC_LABEL = 16;

export const MAX_LABEL_LENGTH = 200;
export const MAX_LEVELS = 10_000;

/** What two spellings of a column's name share. */
export function nameKey(name: string): string {
  if (ASCII_WORD.test(name)) return name.toLowerCase();
  // Other spaces, and full-width letters, look like the plain ones.
  const plain = name.replace(/[\uff01-\uff5e]/g, (sign) => sign.normalize("NFKC"));
  return plain.replace(/\s+/g, " ").trim().normalize("NFC").toLowerCase();
}

/** What two spellings of a category share: `" Male"` is `male`; `1.0` and `TRUE` are `1`. */
export function labelKey(label: string): string {
  const key = nameKey(label);
  if (key === "true") return "1";
  if (key === "false") return "0";
  return key.length <= MAX_NUMERIC_LABEL && PLAIN_NUMBER.test(key) ? String(Number(key)) : key;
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
export function sortedLevels(labels: Iterable<string>): string[] {
  const spellings = new Map<string, string>();
  for (const label of labels) {
    const key = labelKey(label);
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
