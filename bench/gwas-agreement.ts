// The score test with a huge budget, beside PLINK 1.9's regressions on the pooled file: on made-up
// people at three sites, and on PennCATH where ../shared/data is present.
// `npm run bench -- gwas-agreement`
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { publicRandom } from "../services/numerics/random.js";
import { correlation, openFiles, plink, readReport } from "../test/gwas/support.js";
import { frequencies, unrelated, writePlinkFiles } from "../test/support/genotypes.js";
import { scratchFolder } from "../test/support/scratch.js";
import { sharedData } from "../test/support/shared-data.js";
import { startTable } from "./support/table.js";

const VARIANTS = 2000;
const CAUSAL = 20;
const random = publicRandom("agreement");
const [folder, remove] = scratchFolder();

const row = startTable("Correlation with PLINK", [
  ...["People", "Model", "Variants", "z", "Effect", "Effect, frequency over 5%"],
]);

/** `covariates` are columns of the sites' tables and of PLINK's, whose own for sites are `dummies`. */
async function compare(
  name: string,
  { sites, stem, table }: { sites: string[]; stem: string; table: string },
  { trait, covariates, dummies = [] }: { trait: string; covariates: string[]; dummies?: string[] },
): Promise<void> {
  const files = await openFiles(sites);
  for (const [model, phenotype] of [["logistic"], ["linear", trait]]) {
    plink(
      ...["--bfile", stem, `--${model}`, "beta", "hide-covar", "--out", `${folder}/plink`],
      ...["--covar", table, "--covar-name", [...covariates, ...dummies].join()],
      ...(phenotype ? ["--pheno", table, "--pheno-name", phenotype] : []),
    );
    const theirs = readReport(`${folder}/plink.assoc.${model}`);
    const stratify = dummies.length > 0 ? "site" : undefined;
    const { estimates } = await files.run(`${stem}.bim`, { phenotype, covariates, stratify });
    // Where a result calls its own p-value rough, Wald's test and the score test part ways.
    const tested = estimates.filter(
      ({ term, z, sparse }) => z !== undefined && !sparse && !Number.isNaN(theirs.get(term).STAT),
    );
    const common = tested.filter(({ frequency }) => Math.abs(frequency - 0.5) < 0.45);
    const agreement = (rows, ours: string, column: string): string =>
      correlation(
        rows.map((one) => one[ours]),
        rows.map(({ term }) => theirs.get(term)[column]),
      ).toFixed(5);
    row(
      ...[name, model, `${tested.length} of ${estimates.length}`, agreement(tested, "z", "STAT")],
      ...[tested, common].map((rows) => agreement(rows, "estimate", "BETA")),
    );
  }
  await files.close();
}

const lines = (rows: unknown[][]): string => rows.map((cells) => `${cells.join("\t")}\n`).join("");

/** Sites differ in frequencies and in cases. Each has two populations, which `pc` tells apart. */
function madeUp() {
  const base = frequencies(VARIANTS, "base", 0.02, 0.5);
  const drifted = (shares: number[], by: number): number[] =>
    shares.map((share) => share * Math.exp(by * (1 - share) * random.normal()));
  const groups = [1500, 1000, 500].map((half, site) => {
    const own = drifted(base, 0.15);
    return [0, 1].flatMap((origin) =>
      unrelated(half, `${site}-${origin}`, { shares: drifted(own, 0.1), missing: 0.01 }).map(
        (one) => {
          const [age, pc] = [50 + 10 * random.normal(), origin + 0.1 * random.normal()];
          const genetic = one.copies.subarray(0, CAUSAL).reduce((sum, count) => sum + (count % 3));
          const predictor = 0.03 * age + 0.5 * (origin + site) + 0.2 * genetic - 4.5;
          const phenotype = 1 + Number(random.uniform() < 1 / (1 + Math.exp(-predictor)));
          return { ...one, site, age, pc, phenotype, trait: predictor + 2 * random.normal() };
        },
      ),
    );
  });
  const write = (stem: string, people): string => {
    writePlinkFiles(stem, people);
    const rows = people.map(({ id, age, pc, trait, site }) => [
      ...[id, id, age, pc, trait, Number(site === 1), Number(site === 2)],
    ]);
    writeFileSync(`${stem}.tsv`, lines(["FID IID age pc trait s1 s2".split(" "), ...rows]));
    return stem;
  };
  const stem = write(`${folder}/pooled`, groups.flat());
  const sites = groups.map((people, site) => `${write(`${folder}/site${site}`, people)}.bed`);
  return { sites, stem, table: `${stem}.tsv` };
}

function pennCath(stem: string) {
  const file = sharedData("genotypes/penncath/clinical.csv");
  const [, ...rows] = readFileSync(file, "utf8").replaceAll('"', "").trim().split(/\r?\n/);
  const cells = rows.map((line) => line.replace(",", ",1,").split(","));
  const table = `${folder}/penncath.tsv`;
  writeFileSync(table, lines(["FID IID CAD sex age tg hdl ldl".split(" "), ...cells]));
  writeFileSync(`${folder}/penncath.json`, JSON.stringify({ genotypes: `${stem}.bed`, file }));
  return { sites: [`${folder}/penncath.json`], stem, table };
}

try {
  const terms = { trait: "trait", covariates: ["age", "pc"], dummies: ["s1", "s2"] };
  await compare("6,000 made up", madeUp(), terms);
  const stem = sharedData("genotypes/penncath/penncath");
  if (existsSync(`${stem}.bed`)) {
    await compare("PennCATH", pennCath(stem), { trait: "tg", covariates: ["age", "sex"] });
  }
} finally {
  remove();
}
