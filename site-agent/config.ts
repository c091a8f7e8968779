import { join, resolve } from "node:path";
import { z } from "zod";
import {
  dictionarySchema,
  findColumn,
  readableColumns,
  type Dictionary,
} from "../services/data/dictionary.js";
import { unknownName } from "../services/base/errors.js";
import { METHODS } from "../services/methods/registry.js";
import { parseInput } from "../services/base/parse.js";
import { datasetNameSchema } from "../services/protocol/status.js";
import { MAX_PEOPLE } from "../services/statistics/totals.js";
import { readDocument } from "./data/document.js";
import { about } from "./data/files.js";
import { sourceSchema, type Source } from "./data/schema.js";
import { readDictionaryFile, readSourceFile } from "./data/settings.js";
import { analystRulesSchema, datasetRulesSchema, policySchema, type Rules } from "./rules.js";

export const CONFIG_FILE = "site.yaml";

/** A section that YAML leaves empty reads as null. */
const section = <Schema extends z.ZodType>(entries: Schema): z.ZodType<z.output<Schema>> =>
  z.preprocess((value) => value ?? {}, entries);

const fileOrInline = z.union([z.string().min(1), z.record(z.string(), z.unknown())]);
const people = z.int().min(0);
const port = z.int().min(1).max(65_535);

const datasetSchema = datasetRulesSchema.extend({
  dictionary: fileOrInline,
  source: fileOrInline,
  /** Change it whenever the data change. Without one, no result is reused. */
  version: z
    .union([z.string().min(1).max(200), z.number()])
    .transform(String)
    .optional(),
  /** A public ceiling on its rows, which sets how long a reply takes. */
  maxRows: z.int().min(1).max(MAX_PEOPLE).optional(),
  publicSize: people.optional(),
  /** People at each level of a column, such as a trial's arms. */
  publicTotals: z.record(z.string(), z.record(z.string(), people)).optional(),
});

const configSchema = z.strictObject({
  format: z.literal(1).default(1),
  policy: policySchema,
  analysts: section(z.record(z.string(), section(analystRulesSchema))),
  datasets: section(z.record(datasetNameSchema, datasetSchema)),
  retired: z.array(z.string()).default([]),
  journal: z.string().min(1).default("journal.log"),
  /** Tells the steward that a request waits. */
  notify: z
    .strictObject({
      webhook: z.url({ protocol: /^https?$/ }).optional(),
      /** A program and its arguments. No shell reads them. */
      command: z.array(z.string().min(1)).min(1).optional(),
    })
    .optional(),
  // The rest is read as the agent starts.
  /** How many sums may run at once. */
  cores: z.int().min(1).max(256).optional(),
  /** The steward's page, on loopback. */
  page: z.strictObject({ port }).optional(),
  /** Health and metrics. */
  monitor: z.strictObject({ port, host: z.string().min(1).default("127.0.0.1") }).optional(),
});

/** site.yaml as it is written. */
export type SiteFile = z.infer<typeof configSchema>;

type DatasetEntry = SiteFile["datasets"][string];

export type DatasetConfig = Omit<DatasetEntry, "dictionary" | "source"> & {
  dictionary: Dictionary;
  source: Source;
};

/** site.yaml with the files that it names read in. */
export type SiteConfig = Omit<SiteFile, "datasets"> & { datasets: Record<string, DatasetConfig> };

export async function readSiteFile(dir: string): Promise<SiteFile> {
  const path = join(dir, CONFIG_FILE);
  const file = parseInput(configSchema, await readDocument(path, "configuration"), path);
  await about(path, () => Promise.resolve(checkMethods(file)));
  return file;
}

export async function readSiteConfig(dir: string): Promise<SiteConfig> {
  const file = await readSiteFile(dir);
  const datasets: SiteConfig["datasets"] = {};
  for (const [name, entry] of Object.entries(file.datasets)) {
    datasets[name] = await readDataset(dir, name, entry);
  }
  return { ...file, datasets };
}

/** The dictionary and the source, where an entry keeps them in files of their own. */
export function namedFiles(dir: string, { dictionary, source }: DatasetEntry): string[] {
  return [dictionary, source].flatMap((name) =>
    typeof name === "string" ? resolve(dir, name) : [],
  );
}

export function readDataset(
  dir: string,
  name: string,
  entry: DatasetEntry,
): Promise<DatasetConfig> {
  const { dictionary, source } = entry;
  return about(`data set ${name}`, async () => {
    const dataset = {
      ...entry,
      dictionary:
        typeof dictionary === "string"
          ? await readDictionaryFile(resolve(dir, dictionary))
          : parseInput(dictionarySchema, dictionary, "dictionary"),
      source:
        typeof source === "string"
          ? await readSourceFile(resolve(dir, source))
          : parseInput(sourceSchema, source, "source"),
    };
    checkColumns(dataset);
    return dataset;
  });
}

function checkColumns({ columns = [], dictionary }: DatasetConfig): void {
  const stray = columns.find((column) => !findColumn(dictionary, column));
  if (stray === undefined) return;
  const known = [...readableColumns(dictionary).values()].map(({ name }) => name);
  throw unknownName("column", stray, known);
}

function checkMethods({ policy, analysts, datasets }: Rules): void {
  const known = METHODS.map((method) => method.name);
  const rules = [policy, ...Object.values(analysts), ...Object.values(datasets)];
  const stray = rules.flatMap(({ methods = [] }) => methods).find((name) => !known.includes(name));
  if (stray !== undefined) throw unknownName("method", stray, known);
}
