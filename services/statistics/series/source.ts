import type { Selection } from "../../data/selection.js";
import type { SiteData } from "../../data/site-data.js";

/** The most series, values times groups, in one statistic. */
export const MAX_SERIES = 2000;

/** One site's entries: its people, or its partitions. */
export interface Entries {
  /** An array for each value, with one number an entry. NaN is no value. */
  values: readonly ArrayLike<number>[];
  /** Each entry's group. Default: all in the first. */
  group?: ArrayLike<number> | undefined;
  /** People who are behind no entry. */
  dropped: number;
}

/**
 * Where the numbers to be summarised come from. Each value in each group is a series, with the
 * index `value * groups + group`.
 *
 * Every sensitivity relies on this: adding a person either adds 1 to `dropped`, or adds one entry,
 * or, if `replaces`, removes one entry or changes its values, within its group.
 */
export interface Source {
  reads: Selection[];
  values: number;
  groups: number;
  replaces: boolean;
  /** Never throws on account of a row. */
  load(data: SiteData): Promise<Entries>;
}

/** How many values have a series that is asked for, and so can be moved by one person. */
export function valuesAsked({ groups }: Source, requests: readonly unknown[]): number {
  const asked = requests.flatMap((request, series) => (request ? Math.floor(series / groups) : []));
  return Math.max(1, new Set(asked).size);
}
