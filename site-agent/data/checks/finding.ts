import { quoted } from "../../../services/base/errors.js";
import type { Mapping, Source } from "../schema.js";
import type { ColumnEvidence, Occurrences, SeenCell, TableEvidence } from "./evidence.js";

/** What one check found. It quotes cells, so it is for the steward alone. */
export interface Found<Cure> {
  text: string;
  /** Where it was found, if in particular cells or rows. */
  at?: readonly Occurrences[];
  cure?: Cure | undefined;
  /** Whether the cure is beyond doubt, so that `inspect` and `simulate` apply it. */
  isSure?: boolean;
  /** A cure that is not a source's setting, or not a whole one, as YAML. */
  setting?: string | undefined;
  /** The columns that should have `scope: person` in the dictionary. */
  personal?: string[];
}

export type ColumnCheck = (
  column: ColumnEvidence,
  table: TableEvidence,
) => Found<Mapping> | undefined;

export type TableCheck = (
  table: TableEvidence,
  all: readonly TableEvidence[],
) => (Found<Source> & { column?: string })[];

/** `"a", "b", "c" and 4 others`. */
export function listed(texts: readonly string[]): string {
  const shown = texts.slice(0, 3).map(quoted);
  const last = texts.length > 3 ? `${texts.length - 3} more` : shown.pop()!;
  return shown.length > 0 ? `${shown.join(", ")} and ${last}` : last;
}

export const textsOf = (cells: readonly SeenCell[]): string[] => [
  ...new Set(cells.map(({ text }) => text)),
];

export const countOf = (all: readonly Occurrences[]): number =>
  all.reduce((sum, { count }) => sum + count, 0);
