import { join, resolve } from "node:path";
import { z } from "zod";
import { dictionarySchema, type Dictionary } from "../services/data/dictionary.js";
import { unknownName } from "../services/base/errors.js";
import { METHODS } from "../services/methods/registry.js";
import { parseInput } from "../services/base/parse.js";
import { datasetNameSchema } from "../services/protocol/status.js";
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

const datasetSchema = datasetRulesSchema.extend({
  dictionary: fileOrInline,
  source: fileOrInline,
  /** Change it whenever the data change. Without one, no result is reused. */
  version: z
    .union([z.string().min(1).max(200), z.number()])
    .transform(String)
    .optional(),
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
  /** The steward's page, on loopback. It is read as the agent starts. */
  page: z.strictObject({ port: z.int().min(1).max(65_535) }).optional(),
});

/** site.yaml as it is written. */
export type SiteFile = z.infer<typeof configSchema>;

export type DatasetConfig = Omit<SiteFile["datasets"][string], "dictionary" | "source"> & {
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
  for (const [name, { dictionary, source, ...rest }] of Object.entries(file.datasets)) {
    datasets[name] = await about(`data set ${name}`, async () => ({
      ...rest,
      dictionary:
        typeof dictionary === "string"
          ? await readDictionaryFile(resolve(dir, dictionary))
          : parseInput(dictionarySchema, dictionary, "dictionary"),
      source:
        typeof source === "string"
          ? await readSourceFile(resolve(dir, source))
          : parseInput(sourceSchema, source, "source"),
    }));
  }
  return { ...file, datasets };
}

function checkMethods({ policy, analysts, datasets }: Rules): void {
  const known = METHODS.map((method) => method.name);
  const rules = [policy, ...Object.values(analysts), ...Object.values(datasets)];
  const stray = rules.flatMap(({ methods = [] }) => methods).find((name) => !known.includes(name));
  if (stray !== undefined) throw unknownName("method", stray, known);
}
