import { resolve } from "node:path";
import type { Dictionary } from "../../services/data/dictionary.js";
import type { Table } from "../../services/data/table.js";
import { BadInput } from "../../services/base/errors.js";
import { withSheet } from "./formats/open.js";
import { beside } from "./genotypes/open.js";
import { sampleTable } from "./genotypes/table.js";
import { mapColumns } from "./mapping.js";
import type { Source } from "./schema.js";
import { snapshotTable } from "./table.js";

export { type Source, sourceSchema } from "./schema.js";

export interface OpenSource {
  table: Table;
  notCollected: string[];
  close(): Promise<void>;
}

/**
 * Takes a snapshot of a source, read exactly as it is pinned: nothing is guessed from a row. What
 * is wrong with the source as a whole is thrown here, for the steward alone. After that a bad cell
 * is missing, and a bad record is left out and affects no other.
 */
export function openSource(
  source: Source,
  dictionary: Dictionary,
  baseDir: string,
): Promise<OpenSource> {
  return withSheet(source, baseDir, async (sheet) => {
    const map = mapColumns(sheet.header, source, dictionary);
    if (map.faults.length > 0) throw new BadInput(summarize(map.faults));
    const { notCollected } = map;
    if (sheet.genotypes) {
      const table = await sampleTable(sheet, map);
      const genotypes = await sheet.genotypes();
      return { table: { ...table, genotypes }, notCollected, close: () => genotypes.close() };
    }
    const snapshot = await sheet.snapshot();
    return { table: snapshotTable(snapshot, map), notCollected, close: () => snapshot.close() };
  });
}

/** Every local file that a source reads, as an absolute path. Some may not exist. */
export function sourceFiles({ file, genotypes, fam }: Source, baseDir: string): string[] {
  const sisters = genotypes ? [fam ?? beside(genotypes, ".fam")] : [];
  if (genotypes && /\.bed$/i.test(genotypes)) sisters.push(beside(genotypes, ".bim"));
  return [file, genotypes, ...sisters].flatMap((path) => (path ? resolve(baseDir, path) : []));
}

function summarize([first, ...others]: string[]): string {
  if (others.length === 0) return first!;
  return `${first}. \`veilsum site check\` lists ${others.length} more, and \`veilsum site inspect\` pins a file's format`;
}
