import { execFileSync } from "node:child_process";

/** The complete rows of a data frame, or values of a vector, given as an R expression over `survival`'s data. */
export function survivalData(expression: string) {
  const script = `library(survival); cat(jsonlite::toJSON(na.omit(${expression}), digits = NA))`;
  const json = execFileSync("Rscript", ["-e", script], { encoding: "utf8", maxBuffer: 2 ** 28 });
  return JSON.parse(json);
}
