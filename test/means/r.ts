import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";

/** Runs an R script that prints lines of "name,value". */
export function valuesFromR(script: URL, ...args: string[]): Record<string, number> {
  const text = execFileSync("Rscript", [fileURLToPath(script), ...args], { encoding: "utf8" });
  const lines = text
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  return Object.fromEntries(lines.map(([name, value]) => [name, Number(value)]));
}
