import type { Command } from "commander";
import type { DemoOptions } from "../demo/demo.js";
import { examples } from "../options.js";
import { withExports } from "../exports.js";

export function addDemoCommand(parent: Command): void {
  const command = parent
    .command("demo")
    .description("start a whole federation on loopback, run a study, and clean up")
    .option("--site <file...>", "one file for each site (default: generated data)")
    .option(
      "--person <column>",
      "the column that says whose row it is (default: a row is a person)",
    )
    .option("--dictionary <file>", "the data dictionary (default: read off the files)")
    .option("--study <file>", "the study, in YAML or JSON")
    .option("--transport <url>", "a NATS server on loopback, in place of gRPC")
    .option("--store <url>", "a PostgreSQL database, in place of SQLite")
    .option("--serve", "leave it running, and print links to the console and the stewards' pages")
    .option("--receipt <file>", "also save the receipt, for `veilsum verify`")
    .option("--json", "print the result as JSON");
  withExports(command)
    .addHelpText(
      "after",
      examples(
        "veilsum demo",
        "veilsum demo --site a.csv b.csv c.xlsx --person patient_id --study study.yaml",
        "veilsum demo --serve --transport nats://127.0.0.1:4222 --store postgres://localhost/demo",
      ),
    )
    .action(async (options: DemoOptions) => (await import("../demo/demo.js")).demo(options));
}
