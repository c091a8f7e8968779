import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export type Row = Record<string, string | number | undefined>;
/** For each term, its estimate and standard error; or a test's statistic, and null. */
export type Answers = Record<string, [number, number]>;

const SCRIPT = fileURLToPath(new URL("reference.R", import.meta.url));

/** R's answers on the rows, for named expressions over the data frame `d`: see reference.R. */
export function inR(
  rows: Row[],
  fits: Record<string, string>,
  levels = {},
): Record<string, Answers> {
  const folder = mkdtempSync(join(tmpdir(), "veilsum-r-"));
  const [data, asked] = [join(folder, "data.csv"), join(folder, "fits.json")];
  const names = Object.keys(rows[0]);
  const lines = rows.map((row) => names.map((name) => row[name] ?? "").join(","));
  writeFileSync(data, [names.join(","), ...lines, ""].join("\n"));
  writeFileSync(asked, JSON.stringify({ fits, levels }));
  try {
    return JSON.parse(execFileSync("Rscript", [SCRIPT, data, asked], { encoding: "utf8" }));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export const columnsOf = (rows: Row[], names = Object.keys(rows[0])) =>
  Object.fromEntries(names.map((name) => [name, rows.map((row) => row[name])]));

/** Sites' columns as one list of rows, each with its site's name under `centre`. */
export const rowsOf = ({ data, names }): Row[] =>
  data.flatMap((columns, site) =>
    Object.values<unknown[]>(columns)[0].map((_, at) => ({
      ...Object.fromEntries(Object.keys(columns).map((name) => [name, columns[name][at]])),
      centre: names[site],
    })),
  );
