import { statfsSync } from "node:fs";
import { resolve } from "node:path";

/** Less than a reply and its entries in the ledger may need. */
export const LEAST_FREE_BYTES = 2 ** 20;

export function freeBytes(folder: string): number {
  const { blocks, bavail, bsize } = statfsSync(folder);
  // Some network file systems report no size at all.
  return blocks === 0 ? Infinity : bavail * bsize;
}

/** What to tell the steward of each folder whose disk is full. */
export function fullDisks(folders: readonly string[]): string[] {
  return [...new Set(folders.map((folder) => resolve(folder)))]
    .filter((folder) => freeBytes(folder) < LEAST_FREE_BYTES)
    .map((folder) => `the disk of ${folder} is full, so studies wait. Make room; they then go on`);
}
