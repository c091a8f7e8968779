import type { Command } from "commander";
import type { AuditCommandOptions } from "../audit.js";
import { countUpTo, examples, jsonOption } from "../options.js";

export function addAuditCommand(parent: Command): void {
  parent
    .command("audit")
    .description("attack every method on made-up neighbours, and check the privacy it claims")
    .argument("[names...]", "run only the cases whose names hold one of these")
    .option("--runs <n>", "runs on each neighbour", countUpTo(1_000_000), 150)
    .option("--seed <seed>", "make the runs repeatable (default: the system's randomness)")
    .option("--allow-inconclusive", "exit 0 even where a check could not have failed")
    .option("--list", "print the cases' names, and run nothing")
    .addOption(jsonOption())
    .addHelpText(
      "after",
      examples("veilsum audit", "veilsum audit attack/ gwas/tdt --runs 4000 --json"),
    )
    .action(async (names: string[], options: AuditCommandOptions) =>
      (await import("../audit.js")).runAudit(names, options),
    );
}
