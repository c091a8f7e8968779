// Null genotypes at the size of a real study, made quickly.
import { closeSync, openSync, writeFileSync, writeSync } from "node:fs";
import { publicRandom, type PublicRandom } from "../../services/numerics/random.js";
import { BED_MAGIC, bimText, famText, variantList } from "../../test/support/genotypes.js";

const POOL_BYTES = 2 ** 21;
const FREQUENCIES = [0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5];
const MISSING = 0.01;
export const COVARIATES = ["x1", "x2", "x3", "x4", "x5"];

/** Independent calls of one frequency, packed as in a .bed file. */
export function callPool(share: number, random: PublicRandom): Uint8Array {
  return new Uint8Array(POOL_BYTES).map(() => {
    let byte = 0;
    for (let call = 0; call < 4; call++) {
      const draw = random.uniform() / (1 - MISSING);
      byte =
        4 * byte + (draw >= 1 ? 1 : draw < share * share ? 0 : draw < share * (2 - share) ? 2 : 3);
    }
    return byte;
  });
}

/**
 * Writes `pooled` and one set of PLINK files and covariates a site, and gives the sites' .bed files. A site's row
 * is a run from a long pool of independent calls, at a random place. `each` is a multiple of 4.
 */
export function writeNullSites(
  folder: string,
  variants: number,
  sites: number,
  each: number,
): string[] {
  const random = publicRandom("genotypes");
  const pools = FREQUENCIES.map((share) => callPool(share, random));
  const people = Array.from({ length: sites * each }, (_, at) => ({
    family: at + 1,
    id: at + 1,
    phenotype: random.uniform() < 0.4 ? 2 : 1,
  }));
  const stems = [...Array.from({ length: sites }, (_, site) => `site-${site + 1}`), "pooled"].map(
    (name) => `${folder}/${name}`,
  );
  const covariates = people.map(({ id }) => [
    id,
    id,
    ...COVARIATES.map(() => random.normal().toFixed(3)),
  ]);
  const bim = bimText(variantList(variants));
  const files = stems.map((stem, site) => {
    writeFileSync(`${stem}.bim`, bim);
    writeFileSync(
      `${stem}.fam`,
      famText(site < sites ? people.slice(site * each, (site + 1) * each) : people),
    );
    const own = site < sites ? covariates.slice(site * each, (site + 1) * each) : covariates;
    writeFileSync(
      `${stem}.tsv`,
      [["FID", "IID", ...COVARIATES], ...own].map((row) => `${row.join("\t")}\n`).join(""),
    );
    writeFileSync(`${stem}.bed`, BED_MAGIC);
    return openSync(`${stem}.bed`, "a");
  });
  for (let first = 0; first < variants; first += 1000) {
    const rows = Array.from({ length: Math.min(1000, variants - first) }, () => {
      const pool = pools[random.integer(pools.length)]!;
      const starts = Array.from({ length: sites }, () => random.integer(POOL_BYTES - each / 4));
      return starts.map((start) => pool.subarray(start, start + each / 4));
    });
    files.forEach((file, site) =>
      writeSync(file, Buffer.concat(site < sites ? rows.map((row) => row[site]!) : rows.flat())),
    );
  }
  files.forEach((file) => closeSync(file));
  return stems.slice(0, sites).map((stem) => `${stem}.bed`);
}
