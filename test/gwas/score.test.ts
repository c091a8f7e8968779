import { writeFileSync } from "node:fs";
import { afterAll, describe, expect, it } from "vitest";
import { publicRandom } from "../../services/numerics/random.js";
import { loadKernel, MAX_WEIGHT, plainKernel } from "../../services/statistics/genotypes/kernel.js";
import {
  bimText,
  famText,
  frequencies,
  genotypeSites,
  MISSING,
  runGwas,
  unrelated,
  variantList,
  writePlinkFiles,
} from "../support/genotypes.js";
import { scratchFolder } from "../support/scratch.js";
import { rateSlack } from "../support/tolerance.js";
import { correlation, HUGE, openFiles, plink, readReport } from "./support.js";

const [folder, remove] = scratchFolder();
afterAll(remove);
const random = publicRandom("score");
const sum = (values) => values.reduce((a, b) => a + b, 0);

it("the vector kernel gives the plain one's sums, also past one pass's people", async () => {
  const kernel = await loadKernel();
  expect(kernel).not.toBe(plainKernel);
  for (const words of [4, 36, 50_000]) {
    const calls = new Int32Array(words).map(() => random.integer(2 ** 32));
    const mask = calls.map(() => random.integer(2 ** 32) & 0x55555555);
    const weights = new Int16Array(16 * words).map(
      () => MAX_WEIGHT - random.integer(words > 99 ? 2 : 2 * MAX_WEIGHT),
    );
    const weightings = [mask, weights, mask.map(() => 0x55555555)];
    const [sums, other] = [kernel(weightings), kernel([weights.toReversed()])];
    for (const row of [calls, calls.map(() => -1)]) {
      expect(sums(row)).toEqual(plainKernel(weightings)(row));
      // Another scan takes the memory over in between.
      other(row);
    }
  }
});

describe("with a huge budget, at sites that differ in frequencies and in cases", () => {
  const VARIANTS = 80;
  const stem = `${folder}/pooled`;
  const list = variantList(VARIANTS);
  list.chromosomes.fill("X", -10);
  const groups = [900, 500, 300].map((size, site) =>
    unrelated(size, `s${site}`, { shares: frequencies(VARIANTS, site), missing: 0.02 }).map(
      (one) => {
        const [age, sex] = [50 + 10 * random.normal(), 1 + random.integer(2)];
        // A male has one X, which PLINK writes as a homozygote.
        const copies = one.copies.map((count, at) =>
          sex === 1 && at >= VARIANTS - 10 && count === 1 ? 2 * random.integer(2) : count,
        );
        const genetic = 0.25 * sum([0, 9, 75].map((at) => copies[at] % MISSING));
        const predictor = 0.04 * (age - 50) + 0.3 * sex + 0.6 * site - 1.6 + genetic;
        const phenotype = 1 + Number(random.uniform() < 1 / (1 + Math.exp(-predictor)));
        return {
          ...one,
          copies,
          age,
          sex,
          site,
          phenotype,
          trait: 100 + 8 * (predictor + 1.5 * random.normal()),
        };
      },
    ),
  );
  const paths = groups.map((people, site) => {
    writePlinkFiles(`${folder}/site${site}`, people, list);
    const rows = people.map(({ id, age, trait }) => `${id},${age},${trait}\n`);
    writeFileSync(`${folder}/site${site}.csv`, `IID,age,trait\n${rows.join("")}`);
    return `${folder}/site${site}.bed`;
  });
  writePlinkFiles(stem, groups.flat(), list);
  const rows = groups
    .flat()
    .map(({ id, age, sex, site, trait }) =>
      [id, id, age, sex, +(site === 1), +(site === 2), trait].join(" "),
    );
  writeFileSync(`${stem}.txt`, `FID IID age gender s1 s2 trait\n${rows.join("\n")}\n`);
  const adjusted = ["--covar", `${stem}.txt`, "--covar-name", "age,gender,s1,s2"];
  const numeric = ["--pheno", `${stem}.txt`, "--pheno-name", "trait"];

  it.each([
    ["logistic", {}, []],
    ["logistic", { stratify: "site" }, ["--covar", `${stem}.txt`, "--covar-name", "s1,s2"]],
    ["logistic", { covariates: ["age", "sex", "site"] }, adjusted],
    ["linear", { phenotype: "trait" }, numeric],
    [
      "linear",
      { phenotype: "trait", covariates: ["age", "sex"], stratify: "site" },
      [...adjusted, ...numeric],
    ],
  ])("the score test agrees with --%s for %j", async (model, fields, flags) => {
    plink(
      "--bfile",
      stem,
      `--${model}`,
      "beta",
      "hide-covar",
      "no-x-sex",
      "--xchr-model",
      "2",
      ...flags,
      "--out",
      stem,
    );
    const theirs = [...readReport(`${stem}.assoc.${model}`).values()];
    const files = await openFiles(paths);
    const { estimates } = await files.run(`${stem}.bim`, fields);
    await files.close();
    for (const [ours, column] of [
      ["z", "STAT"],
      ["estimate", "BETA"],
    ]) {
      const [a, b] = [estimates.map((row) => row[ours]), theirs.map((row) => row[column])];
      expect(correlation(a, b)).toBeGreaterThan(0.999);
      expect(sum(a.map(Math.abs)) / sum(b.map(Math.abs))).toBeCloseTo(1, 1);
    }
    expect(estimates.map(({ people }) => people)).toEqual(theirs.map(({ NMISS }) => NMISS));
  });
});

it("tests dosages as they are, and not their nearest calls", async () => {
  const people = unrelated(300, "d", { shares: [0.3] }).map((one) => ({
    ...one,
    dose: Math.round(100 * (0.2 * one.phenotype + random.uniform())) / 100,
  }));
  const head = `#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT ${people.map(({ id }) => id).join(" ")}`;
  const record = `1 1000 rs0 G A . . . GT:DS ${people.map(({ dose }) => `0/1:${dose}`).join(" ")}`;
  writeFileSync(`${folder}/doses.vcf`, `${head}\n${record}\n`.replaceAll(" ", "\t"));
  writeFileSync(`${folder}/doses.fam`, famText(people));
  writeFileSync(`${folder}/doses.bim`, bimText(variantList(1)));
  const files = await openFiles([`${folder}/doses.vcf`]);
  const { estimates } = await files.run(`${folder}/doses.bim`, {});
  await files.close();
  const r = correlation(
    people.map(({ dose }) => dose),
    people.map(({ phenotype }) => phenotype),
  );
  expect(estimates[0].statistic / (300 * r * r)).toBeCloseTo(1, 1);
});

it("keeps its level where sites differ, and cases lack calls more often", async () => {
  const count = 3000;
  const sites = genotypeSites(
    [0.1, 0.5, 1].map((cases, site) =>
      unrelated(400, site, {
        shares: frequencies(count, "shared", 0.1 + 0.05 * site, 0.3),
        cases,
      }).map((one) => ({
        ...one,
        copies: one.copies.map((copies) =>
          one.phenotype === 2 && random.uniform() < 0.15 ? MISSING : copies,
        ),
      })),
    ),
  );
  for (const privacy of [{ rho: 100 }, HUGE]) {
    const { estimates } = await runGwas(sites, count, { stratify: "site", privacy });
    const rate = estimates.filter(({ pValue }) => pValue <= 0.05).length / count;
    expect(Math.abs(rate - 0.05)).toBeLessThan(rateSlack(0.05, count));
  }
});

it("finds by screening what one release misses, and gives the dropped p = 1", async () => {
  const count = 2000;
  const shares = frequencies(count, "screen", 0.25, 0.35);
  const caseShares = shares.map((share, at) => share + (at < 10 ? 0.25 : 0));
  const sites = genotypeSites(
    [0, 1, 2].map((site) => unrelated(500, site, { shares, caseShares })),
  );
  const found = async (search) => {
    const result = await runGwas(sites, count, { search, privacy: { rho: 0.4 } });
    const hits = result.estimates.filter(({ pValue }) => pValue < result.details.significance);
    expect(hits.every(({ position }) => position < 1010)).toBe(true);
    return { ...result, hits: hits.length };
  };
  const [once, staged] = [await found("all"), await found("screen")];
  expect(staged.hits).toBeGreaterThanOrEqual(Math.max(8, once.hits + 3));
  const dropped = staged.estimates.filter(({ excluded }) => excluded === "screen");
  expect(dropped.map(({ pValue }) => pValue)).toEqual(Array(count - 200).fill(1));
});

it.each(["score", "trend"])(
  "filters the %s test by released frequencies and call rates",
  async (test) => {
    const people = unrelated(600, "f", { shares: [0.3, 0.02, 0.3, 0.98] });
    people.slice(0, 90).forEach(({ copies }) => (copies[2] = MISSING));
    const fields = { test, minFrequency: 0.05, minCallRate: 0.9, privacy: { rho: 10 } };
    const { estimates } = await runGwas(genotypeSites([people]), 4, fields);
    expect(estimates.map(({ excluded }) => excluded)).toEqual([
      undefined,
      "frequency",
      "call rate",
      "frequency",
    ]);
    expect(estimates.map(({ pValue }) => pValue !== undefined)).toEqual([
      true,
      false,
      false,
      false,
    ]);
  },
);
