import { z } from "zod";
import type { Frame } from "../data/site-data.js";
import { mergeSort } from "../numerics/merge-sort.js";

export const MAX_PARTITIONS = 100_000;

/** How many partitions each site cuts its people into. Public, or from a noisy count. */
export const partitionsSchema = z.array(
  z.strictObject({ site: z.string(), count: z.int().min(0).max(MAX_PARTITIONS) }),
);
export type Partitions = z.infer<typeof partitionsSchema>;

export function partitionsAt(partitions: Partitions, site: string): number {
  return partitions.find((entry) => entry.site === site)?.count ?? 0;
}

/** Each group of people has partitions of its own. The limit keeps a site's work bounded. */
export const groupPartitionsSchema = z
  .array(partitionsSchema)
  .min(1)
  .refine(
    (groups) => groups.flat().reduce((sum, { count }) => sum + count, 0) <= 10 * MAX_PARTITIONS,
    "there are too many partitions",
  );

/**
 * The people of each partition, as indices into the frame. A person's partition follows from their
 * own keyed hash, so adding a person changes one partition and leaves every other's members as they
 * were. They are in the order of their hashes, since shuffles and rounding follow that order, and
 * one more copy of a row moves every other copy's hash to another place in the file.
 */
export function splitPeople(frame: Frame, count: number): Uint32Array[] {
  return splitGroups(frame, [count], () => 0)[0]!;
}

/** As `splitPeople`, for disjoint groups that each have their own number of partitions. */
export function splitGroups(
  frame: Frame,
  counts: readonly number[],
  groupOf: (person: number) => number,
): Uint32Array[][] {
  let total = 0;
  const firsts = counts.map((count) => (total += count) - count);
  // The people of a group with no partitions gather in one more, which is never handed out.
  const partitionOf = frame.hashes().map((hash, person) => {
    const group = groupOf(person);
    const count = counts[group];
    return count ? firsts[group]! + Math.floor((hash / 2 ** 32) * count) : total;
  });
  const next = new Uint32Array(total + 2);
  for (let person = 0; person < frame.people; person++) next[partitionOf[person]! + 1]!++;
  for (let partition = 0; partition <= total; partition++) next[partition + 1]! += next[partition]!;
  const members = new Uint32Array(frame.people);
  const groups = firsts.map((first, group) =>
    Array.from({ length: counts[group]! }, (_, at) =>
      members.subarray(next[first + at], next[first + at + 1]),
    ),
  );
  for (let person = 0; person < frame.people; person++) {
    members[next[partitionOf[person]!]!++] = person;
  }
  const [isBefore, spare] = [byHash(frame), new Uint32Array(frame.people)];
  for (const group of groups) for (const partition of group) mergeSort(partition, isBefore, spare);
  return groups;
}

/** Where two hashes are equal, what the frame holds of the two people decides. */
function byHash(frame: Frame): (a: number, b: number) => boolean {
  const { group, firstRow, values, factors } = frame;
  const hashes = frame.hashes();
  const columns = [...values, ...factors];
  const content = (person: number): string =>
    `${group[person]} ${columns.map((column) => column[firstRow[person]!]).join()}`;
  return (a, b) => (hashes[a] === hashes[b] ? content(a) < content(b) : hashes[a]! < hashes[b]!);
}

/** Keeps what was last worked out from a frame, since a study's rounds share their partitions. */
export function rememberLast<Source, Value>(
  work: (frame: Frame, source: Source, site: string) => Value,
): (frame: Frame, source: Source, site: string) => Value {
  const known = new WeakMap<Frame, { key: string; value: Value }>();
  return (frame, source, site) => {
    const key = JSON.stringify([source, site]);
    if (known.get(frame)?.key !== key) known.set(frame, { key, value: work(frame, source, site) });
    return known.get(frame)!.value;
  };
}
