import { existsSync } from "node:fs";
import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Command } from "commander";
import { BadInput, messageOf } from "../../services/base/errors.js";
import { countUpTo } from "../options.js";
import { print, say } from "../output.js";

const EXAMPLES = `
Examples:
  veilsum mock dictionary.yaml --out mock --sites 4 --people 2000
  veilsum simulate study.yaml --site mock/*.csv --dictionary dictionary.yaml`;

interface Options {
  dictionary?: string;
  out: string;
  sites: number;
  people: number;
  seed: string;
  force?: boolean;
}

export function addMockCommand(parent: Command): void {
  parent
    .command("mock")
    .description("write made-up site files from a dictionary alone, to try a study on for free")
    .argument("[dictionary]", "the data dictionary")
    .option("--dictionary <file>", "the same, as `simulate` takes it")
    .option("--out <folder>", "where to write them", "mock")
    .option("--sites <n>", "how many files", countUpTo(1000), 3)
    .option("--people <n>", "how many people in each", countUpTo(1e7), 1000)
    .option("--seed <s>", "the same seed gives the same files", "1")
    .option("--force", "replace files that are already there")
    .addHelpText("after", EXAMPLES)
    .action((path: string | undefined, options: Options) =>
      writeMockFiles(path ?? options.dictionary, options),
    );
}

async function writeMockFiles(path: string | undefined, options: Options): Promise<void> {
  if (path === undefined) throw new BadInput("name a dictionary: veilsum mock dictionary.yaml");
  const { readDictionaryFile } = await import("../../site-agent/data/settings.js");
  const { csvLine } = await import("../../site-agent/data/formats/split.js");
  const { mockRows } = await import("../../services/data/mock.js");
  const { publicRandom } = await import("../../services/numerics/random.js");
  const dictionary = await readDictionaryFile(path);
  const sites = Array.from({ length: options.sites }, (_, at) => `site-${at + 1}`);
  const fileOf = (site: string): string => join(options.out, `${site}.csv`);
  const existing = sites.map(fileOf).find((file) => existsSync(file));
  if (existing && !options.force) throw new BadInput(`${existing} exists; --force replaces it`);

  function* text(site: string): Generator<string> {
    const random = publicRandom(options.seed).fork(site);
    let piece = "";
    for (const row of mockRows(dictionary, { site, people: options.people }, random)) {
      if ((piece += csvLine(row, ",")).length < 2 ** 16) continue;
      yield piece;
      piece = "";
    }
    yield piece;
  }
  try {
    await mkdir(options.out, { recursive: true });
    for (const site of sites) {
      await writeFile(fileOf(site), text(site));
      print(fileOf(site));
    }
  } catch (error) {
    throw new BadInput(`cannot write to ${options.out}: ${messageOf(error)}`);
  }
  say("These people are made up, and their columns are independent: results on them mean nothing.");
}
