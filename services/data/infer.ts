import type { ColumnEntry } from "./dictionary.js";
import { isCode, MAX_LABEL_LENGTH, sortedLevels } from "./labels.js";

const MAX_NUMBER_LEVELS = 20;
const MAX_INFERRED_LEVELS = 1000;
/** The share of a numeric column that may be stray text. One such cell always may. */
const STRAY_SHARE = 0.2;
const CODE_NAME = /icd|diag|code|(^|[^a-z])(dx|zip|plz|cpt|drg|ndc)/i;

/** What people write for a missing value, in lower case. */
export const MISSING_MARKERS: ReadonlySet<string> = new Set([
  "",
  "na",
  "n/a",
  "n.a.",
  "#n/a",
  "#div/0!",
  "#value!",
  "#null!",
  "<na>",
  "nan",
  "null",
  "\\n",
  ".",
  "?",
  "-",
  "--",
]);

/** What the cells of one column look like, over all sites. */
export interface Evidence {
  numbers: number;
  dates: number;
  texts: number;
  /** The distinct numbers, while they are few and whole. */
  wholes: Set<number> | undefined;
  /** The distinct labels, while they are few. */
  labels: Set<string> | undefined;
  /** Whether some label is spelt as only a code would be. */
  hasCode?: boolean;
}

export function noEvidence(): Evidence {
  return { numbers: 0, dates: 0, texts: 0, wholes: new Set(), labels: new Set() };
}

export function noteNumber(evidence: Evidence, value: number, count = 1): void {
  if (!Number.isFinite(value)) return;
  evidence.numbers += count;
  // An absurd value is no level, and does not cost the column its levels.
  if (!evidence.wholes || Math.abs(value) > Number.MAX_SAFE_INTEGER) return;
  evidence.wholes.add(value);
  if (!Number.isInteger(value) || evidence.wholes.size > MAX_NUMBER_LEVELS)
    evidence.wholes = undefined;
}

export function noteLabel(evidence: Evidence, label: string): void {
  evidence.hasCode ||= isCode(label);
  if (!evidence.labels || label.length > MAX_LABEL_LENGTH) return;
  if (evidence.labels.add(label).size > MAX_INFERRED_LEVELS) evidence.labels = undefined;
}

/** Whether `count` of a column's cells are enough to give it their type. */
export function prevails(count: number, cells: number): boolean {
  return cells - count <= Math.min(count, Math.max(1, STRAY_SHARE * cells));
}

export function inferColumn(name: string, evidence: Evidence): ColumnEntry {
  const { numbers, dates, texts, wholes, labels } = evidence;
  const cells = numbers + dates + texts;
  const wholeLabels = [...(wholes ?? [])].map(String);
  if (holdsCodes(name, evidence)) {
    return { type: "category", ...(labels && { levels: sortedLevels([...labels], true) }) };
  }
  if (prevails(numbers, cells)) return withLevels("number", wholeLabels);
  if (prevails(dates, cells)) return { type: "date" };
  return withLevels("category", labels ? [...labels, ...wholeLabels] : []);
}

/** Numerals are codes if the column's name says so, or if a leading zero tells two apart. */
function holdsCodes(name: string, { labels, hasCode }: Evidence): boolean {
  if (!hasCode) return false;
  const hasTwin = (label: string): boolean =>
    isCode(label) && labels!.has(label.replace(/^0+/, "")) && label.startsWith("0");
  return CODE_NAME.test(name) || [...(labels ?? [])].some(hasTwin);
}

function withLevels(type: ColumnEntry["type"], labels: string[]): ColumnEntry {
  return labels.length > 0 ? { type, levels: sortedLevels(labels) } : { type };
}
