import type { Variants } from "../../../services/data/variants.js";
import { readBimRow, readVcfRow, trimmed, type Pair, type Reading } from "./alleles.js";

/** A file's rows. A VCF has one for each ALT allele, in which every other allele counts as REF. */
export interface Rows {
  variants: Variants;
  isVcf: boolean;
}

/** Where a listed variant lies in a site's file. */
export interface Match {
  variant: number;
  /** In the file's order. */
  rows: number[];
  /** One for each row. There are none where the one row is spelt as the list spells it. */
  readings?: Reading[];
}

/** More rows than this at one position show that positions are placeholders. */
const MAX_ROWS_AT_PLACE = 200;
/** So that no list can multiply the work that one person's rare allele adds. */
const MAX_LISTED_AT_PLACE = 16;
/** A longer REF is a structural variant, whose span other records cover. */
const MAX_SPAN = 1000;

export const pairAt = (variants: Variants, at: number): Pair => ({
  position: variants.positions[at]!,
  allele: variants.alleles[at]!,
  other: variants.otherAlleles[at]!,
});

/** The rows under each key. Most keys have one, which is kept without an array. */
class RowIndex<Key> {
  private readonly rows = new Map<Key, number | number[]>();

  constructor(private readonly isShared: Uint8Array) {}

  add(key: Key, row: number): void {
    const known = this.rows.get(key);
    if (known === undefined) return void this.rows.set(key, row);
    const all = typeof known === "number" ? [known] : known;
    all.push(row);
    this.rows.set(key, all);
    this.isShared[row] = this.isShared[all[0]!] = 1;
  }

  get(key: Key): number[] {
    const known = this.rows.get(key) ?? [];
    return typeof known === "number" ? [known] : known;
  }
}

const isPlaced = (chromosome: string, position: number): boolean =>
  position > 0 && chromosome !== "0";

const matchers = new WeakMap<Rows, VariantMatcher>();

export function matcherOf(own: Rows): VariantMatcher {
  if (!matchers.has(own)) matchers.set(own, new VariantMatcher(own));
  return matchers.get(own)!;
}

/** Finds listed variants among a file's rows, by id or else by position. */
class VariantMatcher {
  private readonly isShared: Uint8Array;
  private readonly byId: RowIndex<string>;
  /** For each chromosome. A VCF's row stands at every position of its REF. */
  private readonly byPlace = new Map<string, RowIndex<number>>();

  constructor(private readonly own: Rows) {
    const { ids, chromosomes, positions, otherAlleles } = own.variants;
    this.isShared = new Uint8Array(ids.length);
    this.byId = new RowIndex(this.isShared);
    for (const name of new Set(chromosomes)) this.byPlace.set(name, new RowIndex(this.isShared));
    ids.forEach((names, row) => {
      this.byId.add(names, row);
      if (names.includes(";")) for (const id of new Set(names.split(";"))) this.byId.add(id, row);
      const [chromosome, position] = [chromosomes[row]!, positions[row]!];
      if (!isPlaced(chromosome, position)) return;
      const span = own.isVcf ? Math.min(MAX_SPAN, otherAlleles[row]!.length) : 1;
      for (let step = 0; step < span; step++)
        this.byPlace.get(chromosome)!.add(position + step, row);
    });
  }

  /**
   * In the order of the file. A steward's own panel (`isPanel`) is sought in a VCF by position
   * alone, anywhere within a record: ids and a record's start can both depend on who is in the file.
   */
  match(listed: Variants, isPanel = false): Match[] {
    const own = this.own.variants;
    const matches: Match[] = [];
    const asked = new Map<string, number>();
    let next = 0;
    listed.ids.forEach((id, variant) => {
      // Where both are in one order, the next row is the one sought.
      const row = own.ids[next] === id ? next : (this.byId.get(id)[0] ?? -1);
      const isPlain =
        this.isShared[row] === 0 &&
        own.positions[row] === listed.positions[variant] &&
        own.chromosomes[row] === listed.chromosomes[variant] &&
        own.alleles[row] === listed.alleles[variant] &&
        own.otherAlleles[row] === listed.otherAlleles[variant];
      next = row + 1;
      if (isPlain) return void matches.push({ variant, rows: [row] });
      const pair = pairAt(listed, variant);
      const chromosome = listed.chromosomes[variant]!;
      const place = `${chromosome}:${pair.position}`;
      asked.set(place, (asked.get(place) ?? 0) + 1);
      const here =
        asked.get(place)! <= MAX_LISTED_AT_PLACE ? this.rowsAt(chromosome, pair.position) : [];
      const isByPlace = isPanel && this.own.isVcf && isPlaced(chromosome, pair.position);
      const named = isByPlace ? [] : this.byId.get(id);
      const found = this.own.isVcf
        ? this.inVcf(pair, named, here, isPanel)
        : this.inBim(pair, named.length > 0 ? named : here);
      if (found.rows.length > 0) matches.push({ variant, ...found });
    });
    return matches.sort((a, b) => a.rows[0]! - b.rows[0]!);
  }

  private rowsAt(chromosome: string, position: number): number[] {
    const rows = this.byPlace.get(chromosome)?.get(position) ?? [];
    return rows.length > MAX_ROWS_AT_PLACE ? [] : rows;
  }

  /** A .bim file's rows stand alone, so the one that fits best is read. */
  private inBim(pair: Pair, rows: number[]): Omit<Match, "variant"> {
    const readings = rows.map((row) => readBimRow(pair, pairAt(this.own.variants, row)));
    const best = Math.max(
      0,
      readings.findIndex(({ fit }) => fit !== "unlike"),
    );
    return { rows: rows.slice(best, best + 1), readings: readings.slice(best, best + 1) };
  }

  /** A person's alleles may lie in any of the rows that cover the position. */
  private inVcf(
    listed: Pair,
    named: number[],
    here: number[],
    isPanel: boolean,
  ): Omit<Match, "variant"> {
    const own = this.own.variants;
    const [first] = named;
    // Found by its id alone, as on another build, the variant takes the record's position.
    const isMoved = first !== undefined && !here.includes(first);
    const pair = isMoved ? { ...listed, position: own.positions[first]! } : listed;
    const around = isMoved ? this.rowsAt(own.chromosomes[first]!, pair.position) : here;
    const changes = new Map<string, number>();
    for (const row of around.length > 0 ? around : named) {
      // A repeated record would count its carriers twice.
      const change = Object.values(trimmed(pairAt(own, row))).join();
      if (!changes.has(change)) changes.set(change, row);
    }
    const rows = [...changes.values()];
    const readings = rows.map((row) => readVcfRow(pair, pairAt(own, row)));
    // That someone's deletion reaches over a position does not make the file hold it.
    const isHeld = (row: number, at: number): boolean =>
      own.positions[row] === pair.position ||
      (readings[at]!.fit !== "unlike" && own.alleles[row] !== ".");
    return isPanel || rows.some(isHeld) ? { rows, readings } : { rows: [] };
  }
}
