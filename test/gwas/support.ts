import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { inspectSiteFiles } from "../../cli/site-files.js";
import { callOf } from "../../services/data/genotypes.js";
import { parseBim } from "../../services/data/variants.js";
import { total } from "../../services/estimation/histograms.js";
import { gwas } from "../../services/methods/gwas/index.js";
import { simulate } from "../../services/simulation/simulate.js";
import { parseStudy } from "../../services/study/schema.js";
import { openSource } from "../../site-agent/data/source.js";

export const HUGE = { rho: 1e9 };

export function plink(...args: string[]) {
  execFileSync(
    "plink1.9",
    ["--silent", "--threads", "1", "--memory", "256", "--keep-allele-order", ...args],
    { stdio: "pipe" },
  );
}

export function correlation(a: number[], b: number[]) {
  const products = (x, y) =>
    total(x.map((value, at) => value * y[at])) - (total(x) * total(y)) / x.length;
  return products(a, b) / Math.sqrt(products(a, a) * products(b, b));
}

/** A PLINK report's rows by variant, with numbers as numbers and NA as NaN. */
export function readReport(path: string, keeps = Boolean) {
  const [head, ...lines] = readFileSync(path, "utf8")
    .trim()
    .split("\n")
    .map((line) => line.trim().split(/\s+/));
  const rows = lines.map((cells) =>
    Object.fromEntries(
      head.map((name, at) => [name, ["SNP", "TEST"].includes(name) ? cells[at] : +cells[at]]),
    ),
  );
  return new Map(rows.filter(keeps).map((row) => [row.SNP, row]));
}

/** Opens files as `veilsum simulate` does. */
export async function openFiles(paths: string[], options = {}) {
  const { dictionary, sites: sources } = await inspectSiteFiles(paths, options);
  const sites = [];
  const close = () => Promise.all(sites.map((site) => site.close()));
  for (const { name, source } of sources)
    sites.push({ name, ...(await openSource(source, dictionary, ".")) });
  const run = (bim: string, fields) => {
    const variants = gwas.attachments.variants(readFileSync(bim, "utf8"), bim);
    const study = parseStudy({ method: "gwas", variants, privacy: HUGE, ...fields });
    return simulate(study, dictionary, sites, { seed: 1 });
  };
  return { sites, run, close };
}

/** Each listed variant's calls as text: copies of its allele, or a dot. */
export async function callsOf({ sites }, bim) {
  const { genotypes } = sites[0].table;
  const rows = [];
  await genotypes.scan(parseBim(bim, "list"), (variant, calls) => {
    rows[variant] = Array.from(
      { length: genotypes.people },
      (_, at) => "2.10"[callOf(calls, at)],
    ).join("");
  });
  return rows;
}
