import type { Command } from "commander";
import { dirOption, examples, jsonOption } from "../options.js";
import { proxyOption } from "./membership.js";

export function addDoctorCommand(parent: Command): void {
  parent
    .command("doctor")
    .description("check a site or the coordinator, and name the cure for whatever is wrong")
    .addOption(dirOption("the site's or the coordinator's"))
    .addOption(proxyOption())
    .addOption(jsonOption())
    .addHelpText("after", examples("veilsum doctor --dir /var/lib/veilsum"))
    .action(async ({ dir, proxy, json }: { dir: string; proxy?: string; json?: boolean }) => {
      const { knownEndAt } = await import("../ends.js");
      const examination =
        knownEndAt(dir) === "site"
          ? await (await import("../doctor/site.js")).examineSite(dir, proxy)
          : await (await import("../doctor/coordinator.js")).examineCoordinator(dir);
      examination.report(json);
    });
}
