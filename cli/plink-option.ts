import { accessSync, constants, existsSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { InvalidArgumentError, Option } from "commander";
import type { Result } from "../services/methods/result.js";
import { plinkTable } from "../services/present/plink.js";

/** The file is checked as the command starts, so that no budget is spent on a result with no home. */
export function plinkOption(): Option {
  const description = "also write a gwas result to this file, in PLINK 2's columns";
  return new Option("--plink <file>", description).argParser((path) => {
    if (isWritable(path)) return path;
    throw new InvalidArgumentError("It is not a file that can be written.");
  });
}

function isWritable(path: string): boolean {
  try {
    accessSync(existsSync(path) ? path : dirname(path), constants.W_OK);
    return !statSync(path, { throwIfNoEntry: false })?.isDirectory();
  } catch {
    return false;
  }
}

export function writePlink(result: Result, path: string | undefined): void {
  if (path !== undefined) writeFileSync(path, plinkTable(result));
}
