import { CALL } from "../../../services/data/genotypes.js";
import type { Variants } from "../../../services/data/variants.js";

/** Where a listed variant lies in a site's file. */
export interface Match {
  variant: number;
  row: number;
  /** Rewrites a byte of the site's calls in the list's alleles. None is needed if they agree. */
  recode: Uint8Array | undefined;
}

/** What one of the site's alleles is in the list: the counted one, the other, or neither. */
const [OTHER, COUNTED, UNLISTED] = [0, 1, 2];

const RECODINGS = Array.from({ length: 9 }, (_, roles) => {
  const [first, second] = [Math.floor(roles / 3), roles % 3];
  if (first === COUNTED && second === OTHER) return undefined;
  const callOf = (a: number, b: number): number =>
    a === UNLISTED || b === UNLISTED ? CALL.missing : [CALL.none, CALL.one, CALL.two][a + b]!;
  const calls = [callOf(first, first), CALL.missing, callOf(first, second), callOf(second, second)];
  return Uint8Array.from({ length: 256 }, (_, byte) =>
    [0, 2, 4, 6].reduce((out, shift) => out | (calls[(byte >> shift) & 3]! << shift), 0),
  );
});

/**
 * Finds listed variants among a site's, by id or else by position, in the order of its file.
 *
 * Calls are translated allele by allele. A file names an allele only once somebody carries it, so
 * to drop a whole variant for an unlisted allele would let one person change everyone's calls.
 */
export function variantMatcher(own: Variants): (listed: Variants) => Match[] {
  const byId = lazyIndex(own, (at) => own.ids[at]!);
  const byPlace = lazyIndex(own, (at) => placeOf(own, at));
  return (listed) => {
    const matches: Match[] = [];
    // Where both are in one order, the next row is the one sought, and no index is needed.
    let next = 0;
    listed.ids.forEach((id, variant) => {
      const isNext =
        own.ids[next] === id &&
        own.alleles[next] === listed.alleles[variant] &&
        own.otherAlleles[next] === listed.otherAlleles[variant];
      if (isNext) return void matches.push({ variant, row: next++, recode: undefined });
      const roleOf = (allele: string): number =>
        allele === listed.alleles[variant]
          ? COUNTED
          : allele === listed.otherAlleles[variant]
            ? OTHER
            : UNLISTED;
      const rolesAt = (row: number): number =>
        3 * roleOf(own.alleles[row]!) + roleOf(own.otherAlleles[row]!);
      const hasBoth = (row: number): boolean =>
        roleOf(own.alleles[row]!) + roleOf(own.otherAlleles[row]!) === COUNTED + OTHER;
      const isPlaced = listed.positions[variant]! > 0 && listed.chromosomes[variant] !== "0";
      const rows = byId(id) ?? (isPlaced ? byPlace(placeOf(listed, variant)) : undefined);
      if (!rows) return;
      const row = rows.find(hasBoth) ?? rows[0]!;
      matches.push({ variant, row, recode: RECODINGS[rolesAt(row)] });
      next = row + 1;
    });
    return matches.sort((a, b) => a.row - b.row);
  };
}

const placeOf = (variants: Variants, at: number): string =>
  `${variants.chromosomes[at]}:${variants.positions[at]}`;

/** The rows under each key. Most keys have one, so the rest are chained. */
function lazyIndex(
  own: Variants,
  keyOf: (row: number) => string,
): (key: string) => number[] | undefined {
  let first: Map<string, number> | undefined;
  const next = new Int32Array(own.ids.length);
  return (key) => {
    if (!first) {
      first = new Map();
      for (let row = next.length - 1; row >= 0; row--) {
        next[row] = first.get(keyOf(row)) ?? -1;
        first.set(keyOf(row), row);
      }
    }
    const rows: number[] = [];
    for (let row = first.get(key) ?? -1; row >= 0; row = next[row]!) rows.push(row);
    return rows.length > 0 ? rows : undefined;
  };
}
