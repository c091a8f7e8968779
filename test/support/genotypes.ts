import { writeFileSync } from "node:fs";
import { arrayTable } from "../../services/data/arrays.js";
import { packVariants } from "../../services/data/variants.js";
import { publicRandom } from "../../services/numerics/random.js";
import { memoryGenotypes, packCalls, variantList } from "../../services/simulation/genotypes.js";
import { simulate } from "../../services/simulation/simulate.js";
import { parseStudy } from "../../services/study/schema.js";
import { pedigreeOf } from "../../site-agent/data/genotypes/samples.js";

/** A person is `{ family, id, father, mother, phenotype, copies }`; 3 copies is a missing call. */
export const MISSING = 3;

export const DICTIONARY = { columns: { phenotype: { type: "number" }, sex: { type: "number" } } };

export { variantList };

export function frequencies(count: number, seed, low = 0.1, high = 0.5) {
  const random = publicRandom(seed);
  return Array.from({ length: count }, () => low + (high - low) * random.uniform());
}

function drawCopies(shares, random, missing) {
  const copies = new Uint8Array(shares.length);
  for (let at = 0; at < shares.length; at++) {
    const [draw, share] = [random.uniform() / (1 - missing), shares[at]];
    copies[at] = draw >= 1 ? MISSING : +(draw < share * share) + +(draw < share * (2 - share));
  }
  return copies;
}

/** Unrelated people in Hardy–Weinberg proportions. Cases may have frequencies of their own. */
export function unrelated(
  count: number,
  seed,
  { shares, caseShares = shares, cases = 0.5, missing = 0 },
) {
  const random = publicRandom(seed);
  return Array.from({ length: count }, (_, at) => {
    const isCase = random.uniform() < cases;
    const id = `${seed}-${at}`;
    const copies = drawCopies(isCase ? caseShares : shares, random, missing);
    return { family: id, id, father: "", mother: "", phenotype: isCase ? 2 : 1, copies };
  });
}

/** Parents and their affected children. A heterozygous parent passes the allele on at `passing`. */
export function families(
  count: number,
  seed,
  { shares, children = 1, passing = 0.5, missing = 0 },
) {
  const random = publicRandom(seed);
  const gamete = (copies) => (copies === 1 ? +(random.uniform() < passing) : copies / 2);
  return Array.from({ length: count }, (_, at) => {
    const family = `${seed}-${at}`;
    const [father, mother] = ["f", "m"].map((id) => ({
      ...{ family, id, father: "", mother: "", phenotype: 1, sex: id === "f" ? 1 : 2 },
      copies: drawCopies(shares, random, 0),
    }));
    const offspring = Array.from({ length: children }, (_, child) => ({
      ...{ family, id: `c${child}`, father: "f", mother: "m", phenotype: 2 },
      copies: father.copies.map(
        (copies, variant) => gamete(copies) + gamete(mother.copies[variant]),
      ),
    }));
    for (const { copies } of missing > 0 ? [father, mother, ...offspring] : []) {
      copies.forEach((_, variant) => random.uniform() < missing && (copies[variant] = MISSING));
    }
    return [father, mother, ...offspring];
  }).flat();
}

const copiesOf = (people) => people.map((one) => one.copies);

/** A site's table, with its calls in memory. It holds the variants of `variantList`. */
export function genotypeTable(people) {
  const columns = {
    phenotype: people.map((one) => one.phenotype),
    sex: people.map((one) => one.sex),
  };
  const genotypes = memoryGenotypes(copiesOf(people), pedigreeOf(people));
  return { ...arrayTable(columns, DICTIONARY), genotypes };
}

export const genotypeSites = (groups) =>
  groups.map((people, at) => ({ name: `site-${at + 1}`, table: genotypeTable(people) }));

/** Runs `gwas` over the first `variants` of `variantList`. */
export function runGwas(sites, variants: number, fields, seed: string | number = 1) {
  const study = parseStudy({
    method: "gwas",
    variants: packVariants(variantList(variants)),
    ...fields,
  });
  return simulate(study, DICTIONARY, sites, { seed, masks: false });
}

export function bimText({ ids, chromosomes, positions, alleles, otherAlleles }) {
  return ids
    .map(
      (id, at) =>
        `${chromosomes[at]}\t${id}\t0\t${positions[at]}\t${alleles[at]}\t${otherAlleles[at]}\n`,
    )
    .join("");
}

export function famText(people) {
  return people
    .map(
      (one) =>
        `${one.family} ${one.id} ${one.father || 0} ${one.mother || 0} ${one.sex ?? 1} ${one.phenotype}\n`,
    )
    .join("");
}

export const BED_MAGIC = Uint8Array.of(0x6c, 0x1b, 1);

export function writePlinkFiles(
  stem: string,
  people,
  variants = variantList(people[0].copies.length),
) {
  const calls = packCalls(copiesOf(people), variants.ids.length, Math.ceil(people.length / 4));
  writeFileSync(`${stem}.bed`, Buffer.concat([BED_MAGIC, calls]));
  writeFileSync(`${stem}.bim`, bimText(variants));
  writeFileSync(`${stem}.fam`, famText(people));
}

/** Two populations whose frequencies and shares of cases differ, and the loadings that part them. */
export function twoPopulations(
  variants: number,
  sizes: number[],
  markers = Math.min(variants, 300),
) {
  const [first, shifts] = [
    frequencies(variants, "first", 0.25, 0.5),
    frequencies(variants, "shift", -0.15, 0.15),
  ];
  const second = first.map((share, at) => share + shifts[at]);
  const groups = sizes.map((size, site) => [
    ...unrelated(size / 2, `north${site}`, { shares: first, cases: 0.3, missing: 0.01 }),
    ...unrelated(size / 2, `south${site}`, { shares: second, cases: 0.6, missing: 0.01 }),
  ]);
  const rows = first
    .slice(0, markers)
    .map(
      (share, at) => `rs${at} A G ${share + shifts[at] / 2} ${shifts[at]} ${at % 2 ? 0.1 : -0.1}`,
    );
  return { groups, loadings: ["ID A1 A2 A1_FREQ PC1 PC2", ...rows].join("\n") };
}
