import { z } from "zod";
import type { Frame } from "../data/site-data.js";

export const MAX_PARTITIONS = 100_000;

/** How many partitions each site cuts its people into. Public, or from a noisy count. */
export const partitionsSchema = z.array(
  z.strictObject({ site: z.string(), count: z.int().min(0).max(MAX_PARTITIONS) }),
);
export type Partitions = z.infer<typeof partitionsSchema>;

export function partitionsAt(partitions: Partitions, site: string): number {
  return partitions.find((entry) => entry.site === site)?.count ?? 0;
}

/**
 * The people of each partition, as indices into the frame. A person's partition follows from their
 * own keyed hash, so adding a person changes one partition and leaves every other as it was, down
 * to the order of its members.
 */
export function splitPeople(frame: Frame, count: number): Uint32Array[] {
  if (count === 0) return [];
  const partitionOf = frame.hashes().map((hash) => Math.floor((hash / 2 ** 32) * count));
  const next = new Uint32Array(count + 1);
  for (const partition of partitionOf) next[partition + 1]!++;
  for (let partition = 0; partition < count; partition++) next[partition + 1]! += next[partition]!;
  const members = new Uint32Array(frame.people);
  const parts = Array.from({ length: count }, (_, at) => members.subarray(next[at], next[at + 1]));
  partitionOf.forEach((partition, person) => (members[next[partition]!++] = person));
  return parts;
}
