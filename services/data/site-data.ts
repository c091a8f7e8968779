import type { Genotypes } from "./genotypes.js";
import type { Selection } from "./selection.js";

/**
 * The people whom a selection keeps. What a frame holds for one person depends on that person's
 * rows alone, which every sensitivity argument relies on. Frames are shared: never write to one.
 */
export interface Frame {
  readonly people: number;
  /** Each person's index among all of the site's people, which is their place in its genotypes. */
  readonly who: Uint32Array;
  /**
   * Person p holds rows firstRow[p] up to firstRow[p + 1]. Unless the selection has `maxRows`,
   * that is the one row p.
   */
  readonly firstRow: Uint32Array;
  /** An array of rows for each of the selection's `values`: finite, or NaN under `keepMissing`. */
  readonly values: readonly Float64Array[];
  /** An array of rows for each of the selection's `factors`: the index of the row's level. */
  readonly factors: readonly Uint16Array[];
  /** Each person's cell in the cross of `groups`, the last varying fastest; 0 without groups. */
  readonly group: Uint32Array;
  /**
   * People whom `where` did not rule out, but who were lost to a missing value, an unlisted level
   * or rows that disagree on a group. Nobody is both kept and dropped.
   */
  readonly dropped: number;
  /** Set on made-up rows, which a statistic must take as long over as any real ones could need. */
  readonly isRehearsal?: true;
  /** Each person's keyed hash: uniform, fixed for the study, and blind to everyone else. */
  hashes(): Uint32Array;
}

export type UnhashedFrame = Omit<Frame, "hashes">;

/** One site's snapshot of a data set, as a statistic sees it. */
export interface SiteData {
  readonly site: string;
  /** Never throws on account of a row. The same selection gives the same frame. */
  select(selection: Selection): Promise<Frame>;
  /** The same people. Where a row is a person, this spares reading every column for the hashes. */
  selectUnhashed(selection: Selection): Promise<UnhashedFrame>;
  readonly genotypes?: Genotypes | undefined;
}
