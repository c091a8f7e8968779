import { expect, it } from "vitest";
import { arrayTable } from "../../services/data/arrays.js";
import { packVariants } from "../../services/data/variants.js";
import { total } from "../../services/estimation/histograms.js";
import { publicRandom } from "../../services/numerics/random.js";
import { memoryGenotypes, variantList } from "../../services/simulation/genotypes.js";
import { simulate } from "../../services/simulation/simulate.js";
import { parseStudy } from "../../services/study/schema.js";

const [PEOPLE, VARIANTS] = [9000, 30];
const dictionary = { columns: { phenotype: { type: "number" }, pc: { type: "number" } } };

/** Three ancestries, 0, ½ and 1, whose frequencies all differ. */
async function scan(phenotypeOf, fields) {
  const random = publicRandom("ancestry");
  const ancestries = Array.from({ length: PEOPLE }, (_, at) => [0, 0, 0, 0.5, 1][at % 5]);
  const copies = ancestries.map((ancestry) => {
    const draw = () => Number(random.uniform() < 0.2 + 0.5 * ancestry);
    return Uint8Array.from({ length: VARIANTS }, () => draw() + draw());
  });
  const columns = {
    phenotype: ancestries.map((ancestry, at) => phenotypeOf(ancestry, random, copies[at])),
    pc: ancestries.map((ancestry) => ancestry + 0.02 * random.normal()),
  };
  const table = { ...arrayTable(columns, dictionary), genotypes: memoryGenotypes(copies) };
  const study = parseStudy({
    ...{ method: "gwas", variants: packVariants(variantList(VARIANTS)), covariates: ["pc"] },
    ...{ privacy: { rho: 0.1 }, ...fields },
  });
  return simulate(study, dictionary, [{ name: "a", table }], { seed: 1, masks: false });
}

const meanZ = ({ estimates }) => total(estimates.map(({ z }) => z)) / VARIANTS;
const numeric = { phenotype: "phenotype" };

it("gives no score to variants that follow ancestry, for a skewed phenotype", async () => {
  const result = await scan((ancestry, random) => Math.exp(ancestry + random.normal()), numeric);
  expect(Math.abs(meanZ(result))).toBeLessThan(0.7);
  expect(result.warnings.join()).toMatch(/its tail was clamped/);
});

it("gives them none where the share of cases is bent in ancestry", async () => {
  const shares = [0.1, 0.5, 0.3];
  const result = await scan(
    (ancestry, random) => 1 + Number(random.uniform() < shares[2 * ancestry]),
    {},
  );
  expect(Math.abs(meanZ(result))).toBeLessThan(0.7);
  expect(result.warnings).toEqual([]);
});

it("says that covariates shrink the effect of a variant that follows them", async () => {
  const result = await scan(
    (ancestry, random, [copies]) => ancestry + 0.3 * copies + random.normal(),
    numeric,
  );
  expect(result.warnings).toEqual([expect.stringMatching(/shrunk by the share/)]);
});

it("says when noise hides the covariates' effects", async () => {
  const result = await scan((_, random) => random.normal(), {
    ...numeric,
    covariates: ["pc", "I(2 * pc)"],
  });
  expect(result.warnings.join()).toMatch(/mostly lost in noise/);
});
