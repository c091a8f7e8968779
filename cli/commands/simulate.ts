import type { Command } from "commander";
import { countUpTo } from "../options.js";
import { withExports } from "../exports.js";
import type { SimulateOptions } from "../simulate-files.js";

const EXAMPLES = `
Examples:
  veilsum simulate study.yaml --site north.csv --site south.xlsx --person patient_id
  veilsum simulate study.yaml --site mock/*.csv --dictionary dictionary.yaml
  veilsum simulate study.yaml --site a.csv b.csv c.csv --repeat 200 --seed 1 --json

A site is a CSV, TSV, Excel, Parquet, PLINK .bed or VCF file,
or a source file (.yaml) from \`veilsum site inspect\`.`;

export function addSimulateCommand(parent: Command): void {
  const command = parent
    .command("simulate")
    .description("run a study over files in one process: the same noise and masks, and no ledger")
    .argument("<study>", "the study, in YAML or JSON")
    .requiredOption("--site <file...>", "one file for each site")
    .option(
      "--person <column>",
      "the column that says whose row it is (default: a row is a person)",
    )
    .option("--dictionary <file>", "the data dictionary (default: read off the files)")
    .option("--repeat <n>", "run it this many times, with fresh noise", countUpTo(1e6))
    .option("--seed <s>", "make the noise repeatable, and so not private")
    .option("--json", "print each result as one line of JSON");
  withExports(command)
    .addHelpText("after", EXAMPLES)
    .action(async (study: string, options: SimulateOptions) => {
      const { simulateFiles } = await import("../simulate-files.js");
      await simulateFiles(study, options);
    });
}
