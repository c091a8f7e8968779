import type { Command } from "commander";
import { addSiteKeysCommand } from "./membership.js";
import { addSiteCheckCommand } from "./site-check.js";
import { addSiteInspectCommand } from "./site-inspect.js";
import { addStewardCommands } from "./steward.js";

export function addSiteCommand(parent: Command): void {
  const site = parent.command("site").description("a data steward's tools");
  addSiteInspectCommand(site);
  addSiteCheckCommand(site);
  addStewardCommands(site);
  addSiteKeysCommand(site);
}
