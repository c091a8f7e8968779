import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { plinkTable } from "../../services/present/plink.js";
import {
  families,
  frequencies,
  MISSING,
  unrelated,
  variantList,
  writePlinkFiles,
} from "../support/genotypes.js";
import { scratchFolder } from "../support/scratch.js";
import { describeWithData, sharedData } from "../support/shared-data.js";
import { openFiles, plink, readReport } from "./support.js";

const VARIANTS = 60;
const [folder, remove] = scratchFolder();
afterAll(remove);

/** PLINK prints four digits. The absolute part covers the noise left at a huge budget. */
const expectPrinted = (ours, theirs) =>
  expect(Math.abs(ours - theirs)).toBeLessThan(6e-4 * theirs + 1e-3);

function expectAgreement({ estimates }, report, columns) {
  expect(estimates.map(({ term }) => term)).toEqual([...report.keys()]);
  for (const row of estimates) {
    const ours = {
      CHISQ: row.statistic,
      P: row.pValue,
      OR: Math.exp(row.estimate),
      SE: row.stdError,
    };
    for (const column of columns) expectPrinted(ours[column], report.get(row.term)[column]);
  }
}

/** The same calls, with every other variant's alleles swapped and the variants in reverse. */
function writeRearranged(stem, people) {
  const list = variantList(VARIANTS);
  const swaps = (at) => at % 2 === 0;
  list.alleles = list.alleles.map((_, at) => (swaps(at) ? "g" : "a"));
  list.otherAlleles = list.alleles.map((allele) => (allele === "a" ? "g" : "a"));
  list.ids = list.ids.map((id, at) => (at % 3 === 0 ? `chip${at}` : id));
  list.chromosomes = list.chromosomes.map((name) => `chr${name}`);
  for (const column of Object.values(list)) column.reverse();
  const swapped = (copies, at) => (swaps(at) && copies !== MISSING ? 2 - copies : copies);
  writePlinkFiles(
    stem,
    people.map((one) => ({ ...one, copies: one.copies.map(swapped).reverse() })),
    list,
  );
}

/** Three sites (a .bed, a rearranged .bed and PLINK's own VCF, gzipped), and all of them pooled. */
function writeSites(name, [first, second, third]) {
  const stem = `${folder}/${name}`;
  writePlinkFiles(stem, [...first, ...second, ...third]);
  writePlinkFiles(`${stem}-a`, first);
  writeRearranged(`${stem}-b`, second);
  writePlinkFiles(`${stem}-c`, third);
  plink("--bfile", `${stem}-c`, "--recode", "vcf", "--out", `${stem}-c`);
  writeFileSync(`${stem}-c.vcf.gz`, gzipSync(readFileSync(`${stem}-c.vcf`)));
  return openFiles([`${stem}-a.bed`, `${stem}-b.bed`, `${stem}-c.vcf.gz`]);
}

describe("with a huge budget, cases and controls at three sites", () => {
  const stem = `${folder}/people`;
  let files;
  beforeAll(async () => {
    const groups = [301, 190, 127].map((size, site) => {
      const shares = frequencies(VARIANTS, site, 0.2, 0.7);
      const caseShares = shares.map((share, at) => share + (at % 5 === 0 ? 0.12 : 0));
      const people = unrelated(size, `site${site}`, {
        shares,
        caseShares,
        cases: 0.3 + 0.15 * site,
        missing: 0.05,
      });
      return people.map((one, at) => (at % 40 === 0 ? { ...one, phenotype: -9 } : one));
    });
    files = await writeSites("people", groups);
    const clusters = groups.flatMap((people, site) =>
      people.map(({ id }) => `${id} ${id} s${site}\n`),
    );
    writeFileSync(`${stem}.within`, clusters.join(""));
    plink("--bfile", stem, "--assoc", "--ci", "0.95", "--out", stem);
    plink("--bfile", stem, "--model", "--cell", "0", "--out", stem);
    plink("--bfile", stem, "--mh", "--within", `${stem}.within`, "--out", stem);
  });
  afterAll(() => files.close());

  describe.each(["distributed", "curator", "local"])("under %s trust", (trust) => {
    const run = (fields) => files.run(`${stem}.bim`, { trust, ...fields });

    it("agree with --assoc", async () => {
      const result = await run({ test: "allelic" });
      expectAgreement(result, readReport(`${stem}.assoc`), ["CHISQ", "P", "OR", "SE"]);
      expect(result.warnings.join()).toMatch(/Sites are pooled/);
      if (trust !== "local") expect(result.people).toEqual({ used: 601, dropped: 17 });
    });

    it.each([
      ["trend", "TREND"],
      ["genotypic", "GENO"],
    ])("agree with --model: %s", async (test, name) => {
      const report = readReport(`${stem}.model`, (row) => row.TEST === name);
      expectAgreement(await run({ test }), report, ["CHISQ", "P"]);
    });

    it("agree with --mh", async () => {
      const result = await run({ test: "allelic", stratify: "site" });
      expectAgreement(result, readReport(`${stem}.cmh`), ["CHISQ", "P", "OR"]);
      expect(result.warnings.join()).not.toMatch(/Sites are pooled/);
    });
  });

  it("are written in PLINK 2's columns", async () => {
    const [head, first] = plinkTable(await files.run(`${stem}.bim`, { test: "allelic" })).split(
      "\n",
    );
    const row = Object.fromEntries(
      head.split("\t").map((name, at) => [name, first.split("\t")[at]]),
    );
    expect(row).toMatchObject({
      "#CHROM": "1",
      POS: "1000",
      ID: "rs0",
      REF: "G",
      ALT: "A",
      A1: "A",
    });
    const theirs = readReport(`${stem}.assoc`).get("rs0");
    for (const column of ["OR", "L95", "U95", "P"]) expectPrinted(+row[column], theirs[column]);
    expectPrinted(row.Z_STAT ** 2, theirs.CHISQ);
  });
});

describe("with a huge budget, families at three sites", () => {
  async function compare(name, children, fieldSets) {
    const shares = frequencies(VARIANTS, name);
    const groups = [70, 45, 30].map((size, site) =>
      families(size, `site${site}`, {
        shares,
        children: children[site],
        passing: 0.56,
        missing: 0.03,
      }),
    );
    // Mendel errors, in a family of one child.
    groups[0][2].copies.fill(2);
    const files = await writeSites(name, groups);
    plink("--bfile", `${folder}/${name}`, "--tdt", "--out", `${folder}/${name}`);
    for (const fields of fieldSets) {
      const result = await files.run(`${folder}/${name}.bim`, { test: "tdt", ...fields });
      expectAgreement(result, readReport(`${folder}/${name}.tdt`), ["CHISQ", "P", "OR"]);
    }
    await files.close();
  }

  it("agree with --tdt under each trust", () =>
    compare(
      "trios",
      [1, 1, 1],
      ["distributed", "curator", "local"].map((trust) => ({ trust })),
    ));

  it("agree with --tdt on siblings", () => compare("siblings", [1, 2, 3], [{ maxTrios: 3 }]));
});

describeWithData("the reference answers", () => {
  const path = (name) => sharedData(`genotypes/${name}`);
  async function top(paths, bim, fields) {
    const files = await openFiles(paths);
    const { estimates } = await files.run(path(bim), fields);
    await files.close();
    const { term, statistic } = estimates.reduce((best, row) =>
      row.pValue < best.pValue ? row : best,
    );
    return [term, +statistic.toPrecision(4)];
  }

  it("are found in PennCATH", async () => {
    const run = (test) => top([path("penncath/penncath.bed")], "penncath/penncath.bim", { test });
    expect(await run("allelic")).toEqual(["rs11766248", 17.67]);
    expect(await run("trend")).toEqual(["rs11766248", 17.8]);
  });

  it("are found in the asthma study's ten countries", async () => {
    const sites = readdirSync(path("asthma")).filter((name) => /^site-.*bed$/.test(name));
    const run = (test) =>
      top(
        sites.map((name) => path(`asthma/${name}`)),
        "asthma/asthma.bim",
        { test },
      );
    expect(await run("allelic")).toEqual(["rs184448", 7.691]);
    expect(await run("genotypic")).toEqual(["rs184448", 9.653]);
  });

  it("are found in its VCF, with the phenotype from its covariates", async () => {
    const source = { genotypes: path("vcf/asthma.vcf"), file: path("asthma/covariates.csv") };
    writeFileSync(`${folder}/asthma.json`, JSON.stringify(source));
    const fields = { test: "trend", phenotype: "casecontrol" };
    expect(await top([`${folder}/asthma.json`], "asthma/asthma.bim", fields)).toEqual([
      "rs184448",
      8.253,
    ]);
  });

  it("are found in the Crohn's trios", async () => {
    const found = await top([path("crohn-trios/crohn.bed")], "crohn-trios/crohn.bim", {
      test: "tdt",
    });
    expect(found).toEqual(["loc28", 20.16]);
  });
});
