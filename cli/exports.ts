// The files that a result can be written to, by every command that gives one.
import { accessSync, constants, existsSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { InvalidArgumentError, Option, type Command } from "commander";
import type { Result } from "../services/results/result.js";
import { csvTable } from "../services/present/csv.js";
import { plinkTable, ssfTable } from "../services/present/plink.js";

export interface Exports {
  csv?: string;
  plink?: string;
  ssf?: string;
}

/** The file is checked as the command starts, so that no budget is spent on a result with no home. */
export function fileOption(flag: string, description: string): Option {
  return new Option(`${flag} <file>`, description).argParser((path) => {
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

export function withExports(command: Command): Command {
  return command
    .addOption(fileOption("--csv", "also write the estimates to this file, one a row"))
    .addOption(fileOption("--plink", "also write a gwas result to this file, in PLINK 2's columns"))
    .addOption(fileOption("--ssf", "also write a gwas result to this file, as GWAS-SSF"));
}

export function writeExports(result: Result, { csv, plink, ssf }: Exports): void {
  if (csv !== undefined) writeFileSync(csv, csvTable(result));
  if (plink !== undefined) writeFileSync(plink, plinkTable(result));
  if (ssf !== undefined) writeFileSync(ssf, ssfTable(result));
}
