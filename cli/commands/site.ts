import type { Command } from "commander";

export function addSiteCommand(parent: Command): void {
  const site = parent.command("site").description("a data steward's tools");
  void site;
}
