import { existsSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { Command } from "commander";
import { BadInput } from "../../services/base/errors.js";
import { dirOption, examples } from "../options.js";
import { print } from "../output.js";

export function addBackupCommands(parent: Command): void {
  parent
    .command("backup")
    .description("copy a site's or the coordinator's keys, configuration and accounts")
    .argument("<out>", "a new folder; it will hold private keys")
    .addOption(dirOption("the site's or the coordinator's"))
    .addHelpText("after", examples("veilsum backup /backups/veilsum-monday --dir /var/lib/veilsum"))
    .action(backUp);
  parent
    .command("restore")
    .description("put a backup back; a site then stays paused until it is reconciled")
    .argument("<backup>", "the backup's folder")
    .addOption(dirOption("the site's or the coordinator's"))
    .addHelpText(
      "after",
      examples("veilsum restore /backups/veilsum-monday --dir /var/lib/veilsum"),
    )
    .action(restore);
}

async function backUp(out: string, { dir }: { dir: string }): Promise<void> {
  const end = (await import("../ends.js")).knownEndAt(dir);
  if (existsSync(out) && readdirSync(out).length > 0) throw new BadInput(`${out} is not empty`);
  mkdirSync(out, { recursive: true, mode: 0o700 });
  try {
    if (end === "site") await (await import("../../site-agent/backup.js")).backUpSite(dir, out);
    else await (await import("../../coordinator/setup/backup.js")).backUpCoordinator(dir, out);
  } catch (error) {
    // Half a backup would be taken for a whole one.
    for (const name of readdirSync(out)) rmSync(join(out, name), { recursive: true });
    throw error;
  }
  print(`Backed up to ${out}. It holds private keys: keep it as safe as the original.`);
}

async function restore(backup: string, { dir }: { dir: string }): Promise<void> {
  const { endAt, knownEndAt } = await import("../ends.js");
  const end = knownEndAt(backup);
  if ((endAt(dir) ?? end) !== end)
    throw new BadInput(`this is a ${end}'s backup, but ${dir} is not a ${end}'s folder`);
  if (end === "site") {
    (await import("../../site-agent/backup.js")).restoreSite(backup, dir);
    print(`Restored. The site stays paused until: veilsum site reconcile --dir ${dir}`);
  } else {
    await (await import("../../coordinator/setup/backup.js")).restoreCoordinator(backup, dir);
    print("Restored. Studies that were under way have failed; the sites' ledgers still bind.");
    print(
      "Tokens and sites are as they were then: revoke and remove again any that have gone since.",
    );
  }
}
