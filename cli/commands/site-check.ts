import type { Command } from "commander";
import type { CheckOptions } from "../check-sources.js";
import { countUpTo, dirOption } from "../options.js";

const EXAMPLES = `
Examples:
  veilsum site check --dir /etc/veilsum/site
  veilsum site check export.csv --dictionary dictionary.yaml
  veilsum site check export.csv --dictionary dictionary.yaml --source source.yaml

Nothing leaves this machine. The exit code is 0 if everything fits, and 2 if not.`;

export function addSiteCheckCommand(parent: Command): void {
  parent
    .command("check")
    .description("hold data against the federation's dictionary, and list each mismatch")
    .argument("[file]", "a file to check, instead of a site's data sets")
    .addOption(dirOption("the site's"))
    .option("--dictionary <file>", "the dictionary to hold the file against")
    .option("--source <file>", "how the file is written (default: guessed)")
    .option("--limit <n>", "how many different mismatches to list", countUpTo(1e7), 100)
    .option("--json", "print JSON")
    .addHelpText("after", EXAMPLES)
    .action(async (file: string | undefined, options: CheckOptions) => {
      const { checkSources } = await import("../check-sources.js");
      await checkSources(file, options);
    });
}
