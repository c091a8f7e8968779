import type { Dictionary } from "../services/data/dictionary.js";
import { BadInput } from "../services/base/errors.js";
import { readSiteConfig } from "../site-agent/config.js";
import { checkSource, describeMismatch, type SourceCheck } from "../site-agent/data/check.js";
import type { Source } from "../site-agent/data/schema.js";
import { readDictionaryFile, readSourceFile } from "../site-agent/data/settings.js";
import { dataTroubles } from "../site-agent/health/troubles.js";
import { print, printJson, printTable, say } from "./output.js";
import { describeNote, inspectSiteFiles } from "./site-files.js";

const MAX_COLUMNS_SHOWN = 100;

export interface CheckOptions {
  dir: string;
  dictionary?: string;
  source?: string;
  limit: number;
  json?: boolean;
}

type Datasets = Record<string, { source: Source; dictionary: Dictionary }>;

export async function checkSources(file: string | undefined, options: CheckOptions): Promise<void> {
  const isLoose = (file ?? options.source ?? options.dictionary) !== undefined;
  const datasets: Datasets = isLoose
    ? await looseFile(file, options)
    : (await readSiteConfig(options.dir)).datasets;
  if (Object.keys(datasets).length === 0) throw new BadInput("this site has no data sets yet");
  const troubles = isLoose ? [] : await dataTroubles(options.dir);
  let mismatches = 0;
  for (const [name, { source, dictionary }] of Object.entries(datasets)) {
    const report = await checkSource(source, dictionary, options.dir, options.limit);
    if (options.json) printJson({ dataset: name, ...report });
    else printReport(name, report, troubles.length === 0);
    mismatches += report.mismatchCount;
  }
  if (troubles.length > 0) throw new BadInput(troubles.join("\n"));
  if (mismatches > 0) throw new BadInput(`mismatches with the dictionary: ${mismatches}`);
}

async function looseFile(file: string | undefined, options: CheckOptions): Promise<Datasets> {
  if (options.dictionary === undefined) throw new BadInput("checking a file needs --dictionary");
  if (options.source !== undefined) {
    const source = await readSourceFile(options.source, file);
    const dictionary = await readDictionaryFile(options.dictionary);
    return { [file ?? options.source]: { source, dictionary } };
  }
  if (file === undefined) throw new BadInput("name the file to check, or give --source");
  const { dictionary, sites, findings } = await inspectSiteFiles([file], {
    ...options,
    formatOnly: true,
  });
  for (const note of findings) if (note.kind !== "loss") say(`Note: ${describeNote(note)}`);
  // Only a steward may declare a column not collected; a guess must not hide that it is absent.
  const { notCollected, ...source } = sites[0]!.source;
  return { [file]: { source, dictionary } };
}

function printReport(name: string, report: SourceCheck, isServed: boolean): void {
  const { rows, columns, notCollected, mismatches, mismatchCount, unlisted } = report;
  print(`${name}: ${rows} rows\n`);
  const isWide = columns.length > MAX_COLUMNS_SHOWN;
  const shown = isWide ? columns.filter((column) => column.mismatches > 0) : columns;
  printTable([
    ["column", "present", "missing", "mismatches"],
    ...shown.map((column) => [column.name, column.present, column.missing, column.mismatches]),
  ]);
  print("");
  if (notCollected.length > 0) print(`Not collected: ${notCollected.join(", ")}`);
  for (const mismatch of mismatches) print(describeMismatch(mismatch));
  if (unlisted > 0) print(`… and ${unlisted} more; --limit lists more.`);
  const checks = new Set(
    mismatches.map(({ check }) => check).filter((check) => check !== "header"),
  );
  if (checks.size > 0)
    print(
      `\nWhere the data are right as they are, add to the source or a column: ignoreChecks: [${[...checks].join(", ")}]`,
    );
  if (mismatchCount === 0 && isServed) print("Everything fits the dictionary.");
}
