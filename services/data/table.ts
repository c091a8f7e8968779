import type { NamedColumn } from "./dictionary.js";
import type { Genotypes } from "./genotypes.js";
import { labelKey, levelFinder, MAX_LABEL_LENGTH } from "./labels.js";

/** Each row's index into `keys`, or -1 where it is missing. Keys are as `labelKey` gives them. */
export interface Categories {
  readonly codes: Int32Array;
  readonly keys: readonly string[];
}

/** Numbers, and dates as days since 1970, are finite or NaN. */
export type Column = Float64Array | Categories;

/** Whose rows are whose. A row with no person id is nobody's, so nothing reads or counts it. */
export interface People {
  readonly count: number;
  /** Person p has rows[firstRow[p]] up to rows[firstRow[p + 1]]. */
  readonly firstRow: Uint32Array;
  readonly rows: Uint32Array;
  /** Whether there is no person column, so that person p is row p. */
  readonly areRows: boolean;
  /** Two words a person, from their id or else from their row's content. */
  fingerprints(): Promise<Uint32Array>;
}

/** A snapshot of one site's rows, cast by the dictionary. Nothing here throws on a value. */
export interface Table {
  readonly rows: number;
  readonly genotypes?: Genotypes | undefined;
  /** Whose rows are whose, where that is already known. */
  readonly people?: People | undefined;
  /** Loads columns, in the order asked. One that the site lacks is all missing. */
  columns(wanted: readonly NamedColumn[]): Promise<Column[]>;
  /** A fingerprint of each row's person id, two words a row; both are 0 where it is missing. */
  personIds(): Promise<Uint32Array>;
}

export function missingColumn(rows: number, { type }: NamedColumn): Column {
  if (type !== "category") return new Float64Array(rows).fill(NaN);
  return { codes: new Int32Array(rows).fill(-1), keys: [] };
}

/** Gives labels their codes. Where the dictionary lists the levels, any other label is missing. */
export class CategoryCoder {
  readonly keys: string[];
  private readonly findLevel: ((key: string) => number) | undefined;
  private readonly byKey = new Map<string, number>();
  private readonly byLabel = new Map<string, number>();

  constructor(levels: readonly string[] | undefined) {
    this.findLevel = levels && levelFinder(levels);
    this.keys = levels?.map(labelKey) ?? [];
  }

  code(label: string): number {
    let code = this.byLabel.get(label);
    if (code === undefined) this.byLabel.set(label, (code = this.codeOfKey(labelKey(label))));
    return code;
  }

  private codeOfKey(key: string): number {
    if (this.findLevel) return this.findLevel(key);
    const known = this.byKey.get(key);
    if (known !== undefined) return known;
    if (key === "" || key.length > MAX_LABEL_LENGTH) return -1;
    this.byKey.set(key, this.keys.length);
    return this.keys.push(key) - 1;
  }
}
