import { Option, type Command } from "commander";
import type * as analyst from "../analyst.js";
import { countUpTo, examples, jsonOption, withConnection } from "../options.js";
import { withExports } from "../exports.js";

const load = (): Promise<typeof analyst> => import("../analyst.js");

export function addAnalystCommands(parent: Command): void {
  const asking = (name: string, description: string, ...lines: string[]): Command =>
    withConnection(parent.command(name).description(description))
      .addOption(jsonOption())
      .addHelpText("after", examples(...lines));
  const withOutputs = (command: Command): Command =>
    withExports(command).option("--receipt <file>", "also save the receipt, for `veilsum verify`");

  withOutputs(
    asking(
      "run",
      "submit a study, show its progress, and print the result",
      "export VEILSUM_URL=https://veilsum.example.org:8443 VEILSUM_TOKEN=…",
      "veilsum run study.yaml",
      "veilsum run study.yaml --key me.pem --json --receipt receipt.json > result.json",
    ),
  )
    .argument("<study>", "the study, in YAML or JSON")
    .addOption(new Option("--key <file>", "sign the study with this key").env("VEILSUM_KEY"))
    .option("--no-wait", "print the study's id, and leave it running")
    .action(async (study: string, options: analyst.RunOptions) =>
      (await load()).run(study, options),
    );

  withOutputs(
    asking(
      "studies",
      "list studies, or print one's result",
      "veilsum studies",
      "veilsum studies 3fa85f6457174562 --json",
    ),
  )
    .argument("[id]", "a study to wait for and print")
    .option("--limit <n>", "how many to list, newest first", countUpTo(10_000), 50)
    .action(async (id: string | undefined, options: analyst.RunOptions & { limit: number }) =>
      id === undefined ? (await load()).studies(options) : (await load()).show(id, options),
    );

  asking("cancel", "stop a study; what it has spent stays spent", "veilsum cancel 3fa85f6457174562")
    .argument("<id>")
    .action(async (id: string, options: analyst.Options) => (await load()).cancel(id, options));

  asking("budget", "show what is spent and what is left", "veilsum budget --json").action(
    async (options: analyst.Options) => (await load()).budget(options),
  );

  asking("sites", "show the sites and their state", "veilsum sites").action(
    async (options: analyst.Options) => (await load()).sites(options),
  );

  asking(
    "datasets",
    "list the data sets, or print one's dictionary",
    "veilsum datasets spending > dictionary.yaml",
  )
    .argument("[name]")
    .action(async (name: string | undefined, options: analyst.Options) =>
      (await load()).datasets(name, options),
    );

  parent
    .command("key")
    .description("make a key to sign studies with, which stewards can pin")
    .argument("<file>", "where to write it")
    .addHelpText("after", examples("veilsum key me.pem"))
    .action(async (file: string) => (await load()).makeKey(file));
}
