import { createHash } from "node:crypto";
import { createReadStream, existsSync, statSync } from "node:fs";
import { resolve } from "node:path";
import type { Dictionary } from "../../services/data/dictionary.js";
import type { Table } from "../../services/data/table.js";
import type { Variants } from "../../services/data/variants.js";
import { BadInput } from "../../services/base/errors.js";
import { withSheet } from "./formats/open.js";
import { parquetParts } from "./formats/parquet.js";
import { genotypeChecks } from "./genotypes/checks.js";
import { beside } from "./genotypes/open.js";
import { sampleTable } from "./genotypes/table.js";
import { absentColumns, mapColumns } from "./mapping.js";
import { PATH_FIELDS, type Source, tablesOf } from "./schema.js";
import { checkRows } from "./snapshot.js";
import { type MappedSnapshot, snapshotTable } from "./table.js";

export { type Source, sourceSchema } from "./schema.js";

export interface OpenSource {
  table: Table;
  notCollected: string[];
  /** The SHA-256 of the rows as they were copied. It depends on them, so it never leaves the site. */
  digest(): Promise<string>;
  /** What the steward should hear of the genotypes, held against a study's variants. */
  genotypeTroubles?: (listed: Variants | undefined) => ReturnType<typeof genotypeChecks>;
  close(): Promise<void>;
}

/**
 * Takes a snapshot of a source, read exactly as it is pinned: nothing is guessed from a row. What
 * is wrong with the source as a whole is thrown here, for the steward alone. After that a bad cell
 * is missing, and a bad record is left out and affects no other.
 */
export async function openSource(
  source: Source,
  dictionary: Dictionary,
  baseDir: string,
): Promise<OpenSource> {
  if (source.genotypes) return openGenotypes(source, dictionary, baseDir);
  const parts: (MappedSnapshot & { header: readonly string[] })[] = [];
  const close = async (): Promise<void> => {
    await Promise.all(parts.map(({ snapshot }) => snapshot.close()));
  };
  try {
    for (const [place, own] of tablesOf(source).entries()) {
      await withSheet(own, baseDir, async (sheet) => {
        const map = mapColumns(sheet.header, source, dictionary, place);
        refuse(map.faults);
        parts.push({ map, header: sheet.header, snapshot: await sheet.snapshot() });
      });
    }
    const { notCollected, faults } = absentColumns(
      parts.map(({ map }) => map),
      source,
      dictionary,
    );
    refuse(faults);
    const table = snapshotTable(parts);
    checkRows(table.rows);
    const digest = (): Promise<string> =>
      digestOf(
        parts.flatMap(({ header, snapshot }) => [[JSON.stringify(header)], snapshot.bytes()]),
      );
    return { table, notCollected, digest, close };
  } catch (error) {
    await close();
    throw error;
  }
}

function openGenotypes(
  source: Source,
  dictionary: Dictionary,
  baseDir: string,
): Promise<OpenSource> {
  return withSheet(source, baseDir, async (sheet) => {
    const map = mapColumns(sheet.header, source, dictionary);
    refuse(map.faults);
    const table = await sampleTable(sheet, map);
    const records: string[] = [];
    for await (const batch of sheet.entries()) records.push(JSON.stringify(batch));
    const genotypes = await sheet.genotypes!();
    const files = sourceFiles({ ...source, file: undefined }, baseDir).filter(existsSync);
    return {
      table: { ...table, genotypes },
      notCollected: absentColumns([map], source, dictionary).notCollected,
      digest: () => digestOf([records, ...files.map((path) => createReadStream(path))]),
      genotypeTroubles: async (listed) =>
        source.ignoreChecks?.includes("genotypes")
          ? []
          : genotypeChecks(source, baseDir, genotypes, listed),
      close: () => genotypes.close(),
    };
  });
}

async function digestOf(streams: (AsyncIterable<Buffer> | string[])[]): Promise<string> {
  const hash = createHash("sha256");
  for (const stream of streams) for await (const piece of stream) hash.update(piece);
  return hash.digest("hex");
}

/** Every local file that a source reads, as an absolute path. Some may not exist. */
export function sourceFiles(source: Source, baseDir: string): string[] {
  const paths = tablesOf(source).flatMap((table) => {
    const { genotypes = "", fam } = table;
    const sisters = [genotypes && !fam && ".fam", /\.bed$/i.test(genotypes) && ".bim"];
    return [
      ...PATH_FIELDS.map((field) => table[field]),
      ...sisters.map((ending) => ending && beside(genotypes, ending)),
    ].flatMap((path) => (path ? resolve(baseDir, path) : []));
  });
  return [...new Set(paths)].flatMap((path) =>
    statSync(path, { throwIfNoEntry: false })?.isDirectory() ? parquetParts(path) : path,
  );
}

function refuse([first, ...others]: string[]): void {
  if (first === undefined) return;
  const more = `. \`veilsum site check\` lists ${others.length} more, and \`veilsum site inspect\` pins a file's format`;
  throw new BadInput(others.length > 0 ? first + more : first);
}
