/** From a file's rows to each person's copies of a listed allele. Nobody's depend on another's. */
import { CALL, DOSE } from "../../../services/data/genotypes.js";
import { COUNTED, OTHER, UNLISTED, type Reading, type Role } from "./alleles.js";

const BY_COPIES = [CALL.none, CALL.one, CALL.two];
const DOSE_OF_CALL = [2 * DOSE.one, DOSE.missing, DOSE.one, 0];

/** For each pair of roles, a byte of four calls rewritten in the list's alleles. */
const RECODINGS = Array.from({ length: 9 }, (_, roles) => {
  const [first, second] = [Math.floor(roles / 3), roles % 3];
  const callOf = (a: number, b: number): number =>
    a === UNLISTED || b === UNLISTED ? CALL.missing : BY_COPIES[a + b]!;
  const calls = [callOf(first, first), CALL.missing, callOf(first, second), callOf(second, second)];
  return Uint8Array.from({ length: 256 }, (_, byte) =>
    [0, 2, 4, 6].reduce((out, shift) => out | (calls[(byte >> shift) & 3]! << shift), 0),
  );
});

export function recodeCalls(bytes: Uint8Array, [first, second]: [Role, Role]): void {
  const recoding = RECODINGS[3 * first + second]!;
  for (let at = 0; at < bytes.length; at++) bytes[at] = recoding[bytes[at]!]!;
}

export function dosesOfCalls(bytes: Uint8Array, people: number): Uint8Array {
  const doses = new Uint8Array(people);
  for (let at = 0; at < people; at++) {
    doses[at] = DOSE_OF_CALL[(bytes[at >> 2]! >> (2 * (at & 3))) & 3]!;
  }
  return doses;
}

/** As in PLINK 2, a dosage further than this from a whole number gives no call. */
const CALL_DISTANCE = 0.1;

export function packDoses(doses: Uint8Array, bytes: Uint8Array): void {
  bytes.fill(0);
  for (let at = 0; at < doses.length; at++) {
    const copies = doses[at]! / DOSE.one;
    const whole = Math.round(copies);
    const isCall = doses[at] !== DOSE.missing && Math.abs(copies - whole) <= CALL_DISTANCE;
    bytes[at >> 2]! |= (isCall ? BY_COPIES[whole]! : CALL.missing) << (2 * (at & 3));
  }
}

/**
 * Adds up each person's alleles over the rows of one position; what is left of their two copies is
 * the reference. Half a copy of an allele that is not listed makes the person missing. Whether
 * they were called at all is read from the listed variant's own rows, if it has any, so that a
 * record which someone else's indel brought in cannot change it.
 */
export function joinRows(rows: Uint8Array[], readings: Reading[]): Uint8Array {
  const reference = readings[0]!.roles[1];
  const hasOwn = readings.some(({ fit }) => fit !== "unlike");
  const tellsOfCall = readings.map(({ fit }) => !hasOwn || fit !== "unlike");
  const copies = new Int32Array(3);
  return rows[0]!.map((_, person) => {
    let isCalled = false;
    copies[OTHER] = copies[COUNTED] = copies[UNLISTED] = 0;
    copies[reference] = 2 * DOSE.one;
    for (let at = 0; at < rows.length; at++) {
      const dose = rows[at]![person]!;
      if (dose === DOSE.missing) continue;
      isCalled ||= tellsOfCall[at]!;
      copies[readings[at]!.roles[0]]! += dose;
      copies[reference] -= dose;
    }
    const isListed = 2 * copies[UNLISTED]! < DOSE.one && 2 * copies[reference]! > -DOSE.one;
    if (!isCalled || !isListed) return DOSE.missing;
    return Math.max(0, Math.min(2 * DOSE.one, copies[COUNTED]!));
  });
}
