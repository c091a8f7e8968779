import type { Command } from "commander";
import type { VerifyOptions } from "../checking.js";
import { dirOption, examples, jsonOption } from "../options.js";

export function addCheckingCommands(parent: Command): void {
  parent
    .command("verify")
    .description("check a receipt or an exported audit log, offline")
    .argument("<file>")
    .option("--result <file>", "also check that this is the receipt's result")
    .option("--manifest <fingerprint>", "the manifest that a receipt must be from")
    .option("--key <key>", "the public key that a log must be signed by")
    .addOption(jsonOption())
    .addHelpText(
      "after",
      examples("veilsum verify receipt.json --result result.json", "veilsum verify log.json"),
    )
    .action(async (file: string, options: VerifyOptions) =>
      (await import("../checking.js")).verify(file, options),
    );
  parent
    .command("log")
    .description("check and print a site's or the coordinator's audit log")
    .addOption(dirOption("the site's or the coordinator's"))
    .addOption(jsonOption())
    .addHelpText("after", examples("veilsum log --dir /var/lib/veilsum --json > log.json"))
    .action(async (options: { dir: string }) => (await import("../checking.js")).showLog(options));
}
