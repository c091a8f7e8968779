import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { complement, parseBim } from "../../services/data/variants.js";
import { checkSource } from "../../site-agent/data/check.js";
import { openSource } from "../../site-agent/data/source.js";
import { veilsum } from "../support/command.js";
import { startFederation } from "../support/federation.js";
import {
  bimText,
  DICTIONARY,
  famText,
  unrelated,
  variantList,
  writePlinkFiles,
} from "../support/genotypes.js";
import { scratchFolder } from "../support/scratch.js";
import { callsOf, openFiles, plink, readReport } from "./support.js";

const [folder, remove] = scratchFolder();
afterAll(remove);

/** The third variant is A/T. */
const panel = { ...variantList(4), alleles: [..."GTTT"], otherAlleles: [..."ACAG"] };
const shares = { shares: [0.2, 0.3, 0.15, 0.25], caseShares: [0.3, 0.4, 0.3, 0.35] };
const groups = ["a", "b", "c"].map((site) => unrelated(200, site, shares));
const save = (name, text) => (writeFileSync(`${folder}/${name}`, text), `${folder}/${name}`);
mkdirSync(`${folder}/lists`);
const bim = save("lists/panel.bim", bimText(panel));

function writeVcf(
  name,
  people,
  { format = "GT", spell = (base) => base, lower = 0, list = panel } = {},
) {
  const cell = (copies) =>
    ({ GT: ["0/0", "0/1", "1/1"][copies], DS: copies, PL: "0,9,90" })[format];
  const head = "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT".split(" ");
  const records = list.ids.map((id, at) => [
    ...[
      list.chromosomes[at],
      list.positions[at],
      id,
      spell(list.otherAlleles[at]),
      spell(list.alleles[at]),
    ],
    ...[".", ".", ".", format, ...people.map(({ copies }) => cell(copies[at]))],
  ]);
  save(`${name}.fam`, famText(people.map((one) => ({ ...one, phenotype: one.phenotype - lower }))));
  const lines = [[...head, ...people.map(({ id }) => id)], ...records];
  return save(`${name}.vcf`, lines.map((line) => `${line.join("\t")}\n`).join(""));
}

const clean = ["a", "b"].map((name, at) => writeVcf(name, groups[at]));
const zeroOne = writeVcf("zero-one", groups[2], { lower: 1 });
const flipped = writeVcf("flipped", groups[2], { spell: complement });
const dosages = writeVcf("dosages", groups[2], { format: "DS" });
const study = { method: "gwas", test: "allelic", variants: bim };

writePlinkFiles(`${folder}/pooled`, groups.flat(), panel);
plink("--bfile", `${folder}/pooled`, "--assoc", "--freq", "--out", `${folder}/pooled`);
const expectPlinks = ({ estimates }) =>
  expect(estimates.map(({ statistic }) => statistic)).toEqual(
    [...readReport(`${folder}/pooled.assoc`).values()].map(({ CHISQ }) => expect.closeTo(CHISQ, 1)),
  );
const said = async (source) =>
  JSON.stringify((await checkSource(source, DICTIONARY, folder)).mismatches);

describe.each([
  [
    "phenotypes coded 0 and 1",
    zeroOne,
    /has no cases.*famPhenotype: 0\/1/,
    { famPhenotype: "0/1" },
  ],
  ["the other strand", flipped, /other strand.*A\/T.*rs2.*strand: reverse/, { strand: "reverse" }],
])("a site with %s", (_, genotypes, message, cure) => {
  it("is named by simulate and by the steward's check", async () => {
    const path = save("study.json", JSON.stringify({ ...study, privacy: { rho: 1e6 } }));
    const { stdout } = await veilsum(["simulate", path, "--json", "--site", ...clean, genotypes]);
    expect(JSON.parse(stdout).warnings.join()).toMatch(message);
    expect(await said({ genotypes, panel: bim })).toMatch(message);
  });

  it("gives PLINK's answer with the setting that was drafted", async () => {
    const source = { genotypes, panel: bim, ...cure };
    expect(await said(source)).toBe("[]");
    const files = await openFiles([...clean, save("cured.json", JSON.stringify(source))]);
    expectPlinks(await files.run(bim, { test: "allelic" }));
    await files.close();
  });
});

it.each([
  ["no calls", { genotypes: writeVcf("likelihoods", groups[2], { format: "PL" }) }, /has no calls/],
  [
    "controls alone",
    {
      genotypes: writeVcf(
        "controls",
        groups[2].map((one) => ({ ...one, phenotype: 1 })),
      ),
    },
    /no cases.*famPhenotype: 1\/2/,
  ],
  [
    "other alleles",
    {
      genotypes: writeVcf("other", groups[2], { list: { ...panel, alleles: [..."CTTT"] } }),
      panel: bim,
    },
    /rs0.*neither strand/,
  ],
  [
    "one A/T variant reversed",
    {
      genotypes: writeVcf("reversed", groups[2], {
        list: { ...panel, alleles: [..."GTAT"], otherAlleles: [..."ACTG"] },
      }),
      frequencies: `${folder}/pooled.frq`,
    },
    /1, such as .*rs2.*mirror the panel's/,
  ],
])("the steward hears of %s", async (_, source, message) =>
  expect(await said(source)).toMatch(message),
);

it("the steward hears of a file with few of a study's variants, and nothing of a clean one", async () => {
  const site = await openSource(
    { genotypes: clean[0], frequencies: `${folder}/pooled.frq` },
    DICTIONARY,
    ".",
  );
  expect(await site.genotypeTroubles(panel)).toEqual([]);
  const longer = parseBim(`${bimText(panel)}9 x 5 A G\n9 y 6 A G\n`, "list");
  expect((await site.genotypeTroubles(longer))[0].text).toMatch(/only 4 of the panel's 6/);
  await site.close();
});

it("a pinned panel hides other variants, and refuses a file that lacks one of its own", async () => {
  const open = (text) =>
    openSource({ genotypes: clean[0], panel: save("own.bim", text) }, DICTIONARY, ".");
  const site = await open(bimText(panel).split("\n")[1]);
  const rows = await callsOf({ sites: [site] }, bimText(panel));
  expect(rows.map((row) => /\d/.test(row))).toEqual([false, true, false, false]);
  await site.close();
  await expect(open(`${bimText(panel)}9 x 5 A G\n`)).rejects.toThrow(
    /lacks 1 of.*uncalled: reference/,
  );
});

it.each([
  ["cohort.pgen", /PLINK 2 files.*plink2 --pfile cohort/],
  ["cohort.bgen", /BGEN files.*plink2 --bgen cohort.bgen/],
])("%s is refused with the command that converts it", (name, message) =>
  expect(openFiles([save(name, "l\x1b\x10")])).rejects.toThrow(message),
);

describe("real agents", () => {
  let federation;
  beforeAll(async () => {
    const pinned = (name, source) =>
      save(`${name}.json`, JSON.stringify({ ...source, panel: bim }));
    const reversed = writeVcf("north", groups[0], { spell: complement });
    const coded = writeVcf("south", groups[1], { lower: 1 });
    const files = [
      pinned("north", { genotypes: reversed, strand: "reverse" }),
      pinned("south", { genotypes: coded, famPhenotype: "0/1" }),
      dosages,
    ];
    federation = await startFederation({ files });
  });
  afterAll(() => federation?.close());

  it("read such files as pinned, dosages included, and write GWAS-SSF", async () => {
    const run = async (fields, ...flags) => {
      const path = save(
        "study.json",
        JSON.stringify({ ...study, dataset: "trial", privacy: { rho: 1e6 }, ...fields }),
      );
      const { code, stdout, stderr } = await federation.command("run", path, "--json", ...flags);
      expect(code, stderr).toBe(0);
      return JSON.parse(stdout);
    };
    expectPlinks(await run({}));
    const { estimates } = await run({ test: "score" }, "--ssf", `${folder}/scan.tsv`);
    const [head, , , third] = readFileSync(`${folder}/scan.tsv`, "utf8")
      .split("\n")
      .map((line) => line.split("\t"));
    expect(head.slice(0, 8).join(" ")).toBe(
      "chromosome base_pair_location effect_allele other_allele beta standard_error effect_allele_frequency p_value",
    );
    expect(third.slice(0, 4)).toEqual(["12", "1002", "T", "A"]);
    // The file has six significant digits.
    expect(Number(third[4])).toBe(Number(estimates[2].estimate.toPrecision(6)));
    expect(estimates[2]).toMatchObject({ strandAmbiguous: true, uncorrected: true });
  });
});
