import type { Command } from "commander";
import { countUpTo, dirOption, examples, jsonOption } from "../options.js";
import type * as steward from "../steward.js";

const load = (): Promise<typeof steward> => import("../steward.js");

export function addStewardCommands(site: Command): void {
  const add = (name: string, description: string, rest = ""): Command =>
    site
      .command(name)
      .description(description)
      .addOption(dirOption("the site's"))
      .addHelpText("after", examples(`veilsum site ${name}${rest} --dir /var/lib/veilsum`));

  add("page", "print the link that signs in to the steward's page")
    .option("--new-token", "make a new link, and sign every browser out")
    .action(async (options: steward.Options) => (await load()).page(options));
  add("status", "show which rules and data the running agent serves, and what is wrong")
    .addOption(jsonOption())
    .action(async (options: steward.Options) => (await load()).status(options));
  add("pending", "show the studies that wait for you, with their cost")
    .addOption(jsonOption())
    .action(async (options: steward.Options) => (await load()).pending(options));
  add("approve", "let a study run", " 3fa85f6457174562")
    .argument("<id>")
    .action(async (id: string, options: steward.Options) => (await load()).approve(id, options));
  add(
    "reject",
    "refuse a study, or stop one under way",
    ' 3fa85f6457174562 --reason "not in the protocol"',
  )
    .argument("<id>")
    .option("--reason <text>", "what the analyst is told")
    .action(async (id: string, options: steward.Options) => (await load()).reject(id, options));
  add("pause", "answer nothing until you resume").action(async (options: steward.Options) =>
    (await load()).setPaused(true, options),
  );
  add("resume", "answer again").action(async (options: steward.Options) =>
    (await load()).setPaused(false, options),
  );
  add("ledger", "show the budgets, and what each study asked, released and was charged")
    .option("--limit <n>", "how many studies to list", countUpTo(1e6), 50)
    .addOption(jsonOption())
    .action(async (options: steward.Options & { limit: number }) => (await load()).ledger(options));
  add("manifest", "show the pinned manifest, and any that is proposed")
    .addOption(jsonOption())
    .action(async (options: steward.Options) => (await load()).manifest(options));
  add("accept", "pin the proposed manifest", " FINGERPRINT")
    .argument("<fingerprint>", "as the other stewards have it")
    .action(async (print: string, options: steward.Options) =>
      (await load()).accept(print, options),
    );
  add("reconcile", "bring a restored ledger up to its journal, or to the coordinator's claims")
    .option(
      "--override <reason>",
      "without a journal, or against the claims, take the ledger as it is, on the record",
    )
    .action(async (options: steward.Options) => (await load()).reconcile(options));
}
