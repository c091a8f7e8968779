import type { Command } from "commander";
import type { InspectCommandOptions } from "../inspect-file.js";

const EXAMPLES = `
Examples:
  veilsum site inspect export.csv --person patient_id
  veilsum site inspect export.xlsx --dictionary dictionary.yaml --out north

It prints \`source\` (how the file is written, for site.yaml) and \`dictionary\` (its columns).
FILE may be a source file (.yaml), which is how to inspect a PostgreSQL table or another sheet.`;

export function addSiteInspectCommand(parent: Command): void {
  parent
    .command("inspect")
    .description("guess how a file is written, and draft its source settings and a dictionary")
    .argument("<file>", "a CSV, Excel, Parquet, SPSS, Stata or SAS file")
    .option("--person <column>", "the column that says whose row it is")
    .option("--dictionary <file>", "map the file onto this dictionary instead of drafting one")
    .option("--out <folder>", "write source.yaml and dictionary.yaml there")
    .option("--json", "print JSON")
    .addHelpText("after", EXAMPLES)
    .action(async (file: string, options: InspectCommandOptions) => {
      const { inspectFile } = await import("../inspect-file.js");
      await inspectFile(file, options);
    });
}
