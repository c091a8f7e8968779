import { appendFileSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { afterAll, describe, expect, it } from "vitest";
import { BadInput } from "../../services/base/errors.js";
import { famText, frequencies, unrelated, writePlinkFiles } from "../support/genotypes.js";
import { scratchFolder } from "../support/scratch.js";
import { callsOf, openFiles, plink } from "./support.js";

const [folder, remove] = scratchFolder();
afterAll(remove);

const people = unrelated(39, "p", { shares: frequencies(30, 1), missing: 0.05 });
let made = 0;
function fresh() {
  const stem = `${folder}/site${made++}`;
  writePlinkFiles(stem, people);
  return stem;
}
const edit = (path, change) => writeFileSync(path, change(readFileSync(path, "latin1")), "latin1");
const dropLastLine = (text) => text.replace(/[^\n]*\n$/, "");

async function expectRefused(path, message, options = {}) {
  const error = await openFiles([path], options).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(BadInput);
  expect(error.message).toContain(path);
  expect(error.message).toMatch(message);
}

describe("a .bed file is named when it loads", () => {
  it.each([
    ["cut short", (stem) => truncateSync(`${stem}.bed`, 200), /truncated.* 200 bytes.* need 303/],
    ["empty", (stem) => truncateSync(`${stem}.bed`, 0), /truncated/],
    ["too long", (stem) => appendFileSync(`${stem}.bed`, "x"), /does not match/],
    ["of another format", (stem) => writeFileSync(`${stem}.bed`, "chr1\t5\t9\n"), /not a PLINK/],
    [
      "stored by person",
      (stem) => edit(`${stem}.bed`, (text) => text.replace("\x01", "\0")),
      /--make-bed/,
    ],
    ["with a short .bim", (stem) => edit(`${stem}.bim`, dropLastLine), /29 variants/],
    [
      "with a cut .bim",
      (stem) => edit(`${stem}.bim`, (text) => text.slice(0, -5)),
      /\.bim: line 30/,
    ],
    ["with no .bim", (stem) => rmSync(`${stem}.bim`), /\.bim: there is no such file/],
    ["with one person too few", (stem) => edit(`${stem}.fam`, dropLastLine), /more than 38 people/],
    [
      "with a cut .fam",
      (stem) => edit(`${stem}.fam`, (text) => text.slice(0, -5)),
      /\.fam: .*line 39/,
    ],
    [
      "with someone twice",
      (stem) => edit(`${stem}.fam`, (text) => text.replace("p-1 p-1", "p-0 p-0")),
      /twice/,
    ],
    [
      "with others' covariates",
      (stem) => writeFileSync(`${stem}.csv`, "id,age\nx,3\ny,4\n"),
      /none of its ids/,
    ],
    [
      "with two records of one",
      (stem) => writeFileSync(`${stem}.csv`, "id,age\np-1,3\np-1,4\n"),
      /twice/,
    ],
  ])("if it is %s", async (_, spoil, message) => {
    const stem = fresh();
    spoil(stem);
    await expectRefused(`${stem}.bed`, message);
  });

  it("if two samples are one patient", async () => {
    const stem = fresh();
    writeFileSync(
      `${stem}.csv`,
      `IID,patient\n${people.map(({ id }, at) => `${id},n${at % 38}\n`).join("")}`,
    );
    await expectRefused(`${stem}.bed`, /samples 1 and 39 have the same "patient"/, {
      person: "patient",
    });
  });
});

describe("a VCF is named when it loads", () => {
  const stem = fresh();
  plink("--bfile", stem, "--recode", "vcf", "--out", stem);
  plink("--bfile", stem, "--recode", "vcf", "bgz", "--out", stem);
  const [plain, blocks] = [readFileSync(`${stem}.vcf`), readFileSync(`${stem}.vcf.gz`)];

  it.each([
    ["cut in a line", ".vcf", plain.subarray(0, -41), /truncated.*line \d+/],
    ["cut in its last call", ".vcf", plain.subarray(0, -3), /truncated/],
    ["cut in its header", ".vcf", plain.subarray(0, 60), /no #CHROM/],
    ["a cut gzip stream", ".vcf.gz", gzipSync(plain).subarray(0, -30), /truncated/],
    ["cut between bgzip's blocks", ".vcf.gz", blocks.subarray(0, -28), /last block/],
    ["of other people", ".vcf", `${plain}`.replaceAll("p-", "q-"), /none of its samples/],
  ])("if it is %s", async (_, extension, contents, message) => {
    const path = fresh() + extension;
    writeFileSync(path, contents);
    await expectRefused(path, message);
  });

  it("if nothing gives its phenotypes", async () => {
    writeFileSync(`${folder}/alone.vcf`, plain);
    await expectRefused(`${folder}/alone.vcf`, /no phenotypes.*alone\.fam/);
  });

  it("and otherwise gives the .bed file's calls", async () => {
    const bim = readFileSync(`${stem}.bim`, "utf8");
    for (const extension of [".bed", ".vcf", ".vcf.gz"]) {
      const files = await openFiles([stem + extension]);
      const expected = people[0].copies.reduce(
        (rows, _, at) => [...rows, people.map(({ copies }) => "012."[copies[at]]).join("")],
        [],
      );
      expect(await callsOf(files, bim)).toEqual(expected);
      await files.close();
    }
  });
});

it("reads odd calls as missing, and translates each allele on its own", async () => {
  const records = [
    "chr1 10 plain G A . . . GT:DP 0/0:9 0|1:9 1/1 ./.:0 1",
    "1 20 odd G A . . . GT 0/. 0/1/1 x 0/7 0",
    "1 30 several G A,T . . . GT 0/0 0/1 0/2 2/2 1/2",
    "1 40 . G A . . . GT 0/0 0/1 1/1 0/0 0/0",
    "1 50 unseen G . . . . GT 0/0 0/0 0/0 ./. 0/0",
    "1 60 third G C . . . GT 0/0 0/1 1/1 0/0 0/0",
    "1 70 doses G A . . . DS 0 1.04 2 0.5 .",
    "1 90 flipped C T . . . GT 0/0 0/1 1/1 0/0 0/0",
    "1 100 . AT GT,A . . . GT 0/0 0/1 1/1 0/2 0/0",
    "1 110 . CAA CA,C . . . GT 0/0 0/1 1/1 0/2 0/0",
  ];
  const head = "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT p-0 p-1 p-2 p-3 stranger";
  writeFileSync(
    `${folder}/odd.vcf`,
    ["\ufeff##fileformat=VCFv4.2", head, ...records].join("\r\n").replaceAll(" ", "\t") + "\r\n",
  );
  writeFileSync(`${folder}/odd.fam`, famText(people));
  const files = await openFiles([`${folder}/odd.vcf`]);
  const listed = [
    "plain 10 G A",
    "odd 20 A G",
    "several 30 T G",
    "named 40 A G",
    "unseen 50 A G",
    "third 60 A G",
    "doses 70 A G",
    "absent 80 A G",
    "flipped 90 A G",
    "padded 100 G A",
    "deletion 110 C CA",
  ];
  expect(await callsOf(files, listed.map((line) => `1 ${line}\n`).join(""))).toEqual([
    ...["210.0", "....0", "0.12.", "01200", "000.0", "0..00", "012..", "....."],
    ...["01200", "012.0", "012.0"],
  ]);
  await files.close();
});

it("keeps a snapshot, whatever becomes of the files", async () => {
  const stem = fresh();
  const bim = readFileSync(`${stem}.bim`, "utf8");
  const files = await openFiles([`${stem}.bed`]);
  const before = await callsOf(files, bim);
  truncateSync(`${stem}.bed`, 5);
  expect(await callsOf(files, bim)).toEqual(before);
  await files.close();
});

it("joins covariates by id, for phenotypes and filters", async () => {
  const stem = fresh();
  const records = people
    .map(({ id }, at) => `${id};${at};${at % 3 ? "well" : "ill"}\n`)
    .slice(1)
    .reverse();
  writeFileSync(`${stem}.csv`, `IID;age;state\n${records.join("")}`);
  const files = await openFiles([`${stem}.bed`]);
  const phenotype = { column: "state", case: "ill", control: "well" };
  const { people: counted, estimates } = await files.run(`${stem}.bim`, {
    test: "trend",
    phenotype,
    where: "age < 30",
  });
  expect(counted).toEqual({ used: 29, dropped: 1 });
  const called = people
    .slice(1, 30)
    .map(({ copies }) => copies[0])
    .filter((copies) => copies < 3);
  expect(estimates[0].frequency).toBeCloseTo(called.reduce((a, b) => a + b) / called.length / 2, 3);
  await files.close();
});
