/**
 * What a file's alleles are in a listed pair. A file names an allele only once somebody carries it,
 * and lengthens all of a record's alleles to hold one person's deletion. So an allele's role must
 * follow from that allele, the reference sequence and the list, and never from its fellows.
 */
import { complement, isPalindromic } from "../../../services/data/variants.js";

export const [OTHER, COUNTED, UNLISTED] = [0, 1, 2] as const;
export type Role = typeof OTHER | typeof COUNTED | typeof UNLISTED;

/** A variant. In a VCF, `other` is REF and `allele` one ALT. */
export interface Pair {
  position: number;
  allele: string;
  other: string;
}

/** The shortest spelling: without the bases that both alleles end with, then those they start with. */
export function trimmed({ position, allele, other }: Pair): Pair {
  let [start, end] = [0, 0];
  const spare = Math.min(allele.length, other.length) - 1;
  while (end < spare && allele.at(-1 - end) === other.at(-1 - end)) end++;
  while (start + end < spare && allele[start] === other[start]) start++;
  const cut = (text: string): string => text.slice(start, text.length - end);
  return { position: position + start, allele: cut(allele), other: cut(other) };
}

const isSingleBase = ({ allele, other }: Pair): boolean => allele.length + other.length === 2;

const roleIn = (listed: Pair, allele: string): Role =>
  allele === listed.allele ? COUNTED : allele === listed.other ? OTHER : UNLISTED;

/** Whether a base is plainly one of the pair, read from the other strand. */
const isOpposite = (listed: Pair, base: string): boolean =>
  !isPalindromic(listed.allele, listed.other) &&
  roleIn(listed, base) === UNLISTED &&
  roleIn(listed, complement(base)) !== UNLISTED;

/** How a row's alleles stand to the listed pair. Only `roles` may decide anyone's call. */
export interface Reading {
  roles: [allele: Role, other: Role];
  /** `unlike`: the row is of another variant at the same place. */
  fit: "same" | "opposite" | "unlike";
}

/** A .bim file has no reference allele, so each of its two is read by itself, on either strand. */
export function readBimRow(listed: Pair, row: Pair): Reading {
  const [pair, short] = [trimmed(listed), trimmed(row)];
  const named = [short.allele, short.other].filter((allele) => allele !== "0");
  if (!isSingleBase(pair)) {
    const isListed = named.every((allele) => roleIn(pair, allele) !== UNLISTED);
    const roles: Reading["roles"] = [roleIn(pair, short.allele), roleIn(pair, short.other)];
    return { roles, fit: isListed ? "same" : "unlike" };
  }
  const roleOf = ([base = ""]: string): Role =>
    roleIn(pair, isOpposite(pair, base) ? complement(base) : base);
  const isSame = named.every((allele) => roleIn(pair, allele) !== UNLISTED);
  const isFlipped = named.every((allele) => isOpposite(pair, allele));
  return {
    roles: [roleOf(short.allele), roleOf(short.other)],
    fit: isSame ? "same" : isFlipped ? "opposite" : "unlike",
  };
}

/**
 * A VCF's reference base gives the strand. Whether an indel is an insertion or a deletion cannot be
 * told from REF, so the list's second allele is taken as the reference.
 */
export function readVcfRow(listed: Pair, row: Pair): Reading {
  const [pair, change] = [trimmed(listed), trimmed(row)];
  const offset = pair.position - row.position;
  const base = row.other[offset] ?? "";
  const isElsewhere =
    row.allele === "." ||
    change.position >= pair.position + pair.other.length ||
    pair.position >= change.position + change.other.length;
  if (!isSingleBase(pair)) {
    const reference = base === pair.other[0] ? OTHER : UNLISTED;
    if (isElsewhere) return { roles: [reference, reference], fit: fitOf(row.allele === ".") };
    const isListed =
      change.position === pair.position &&
      change.allele === pair.allele &&
      change.other === pair.other;
    return { roles: [isListed ? COUNTED : UNLISTED, reference], fit: fitOf(isListed) };
  }
  const isFlipped = isOpposite(pair, base);
  const roleOf = (one: string): Role => roleIn(pair, isFlipped ? complement(one) : one);
  const reference = roleOf(base);
  const isSubstitution = row.allele.length === row.other.length && !/[<[\]]/.test(row.allele);
  const role = isElsewhere ? reference : isSubstitution ? roleOf(row.allele[offset]!) : UNLISTED;
  const fits = role !== UNLISTED && (role !== reference || row.allele === ".");
  return { roles: [role, reference], fit: fits && isFlipped ? "opposite" : fitOf(fits) };
}

const fitOf = (fits: boolean): Reading["fit"] => (fits ? "same" : "unlike");
