import { InvalidArgumentError, Option, type Command } from "commander";

/** Parses an option that is a whole number from 1 to `most`. */
export function countUpTo(most: number): (text: string) => number {
  return (text) => {
    const count = Number(text);
    if (Number.isInteger(count) && count >= 1 && count <= most) return count;
    throw new InvalidArgumentError(`It must be a whole number from 1 to ${most}.`);
  };
}

export const dirOption = (whose: string): Option =>
  new Option("--dir <folder>", `${whose} folder`).default(".").env("VEILSUM_DIR");

export const jsonOption = (): Option => new Option("--json", "print JSON");

/** The options that say which coordinator to ask, and as whom. */
export function withConnection(command: Command): Command {
  return command
    .addOption(new Option("--url <url>", "the coordinator's address").env("VEILSUM_URL"))
    .addOption(new Option("--token <token>", "your API or OIDC token").env("VEILSUM_TOKEN"))
    .addOption(new Option("--ca <file>", "the federation's authority.crt").env("VEILSUM_CA"));
}

export const examples = (...lines: string[]): string =>
  `\nExamples:\n${lines.map((line) => `  ${line}`).join("\n")}`;
