import type { Command } from "commander";
import { examples } from "../options.js";
import { print, printTable } from "../output.js";

export function addMethodsCommand(parent: Command): void {
  parent
    .command("methods")
    .description("list the methods, or show one's fields and an example study")
    .argument("[name]")
    .addHelpText("after", examples("veilsum methods", "veilsum methods mean-difference"))
    .action(showMethods);
}

async function showMethods(name: string | undefined): Promise<void> {
  const { METHODS } = await import("../../services/methods/registry.js");
  if (name === undefined) {
    const rows = METHODS.map(({ name, summary, trusts }) => [name, trusts.join(", "), summary]);
    return printTable([["method", "trust", "what it gives"], ...rows]);
  }
  const { stringify } = await import("yaml");
  const { commonFields, findMethod } = await import("../../services/study/schema.js");
  const { describeFields } = await import("../../services/study/fields.js");
  const { summary, example, fields } = findMethod(name);
  print(`${summary}\n\n${stringify({ method: name, ...example, privacy: { epsilon: 1 } })}`);
  for (const [title, schema] of [
    ["Its fields", fields],
    ["Every study's", commonFields],
  ] as const) {
    print(`${title}:`);
    for (const { name, takes, usual, description } of describeFields(schema)) {
      print(`  ${name}: ${takes}${usual && ` (${usual})`}\n      ${description}`);
    }
  }
}
