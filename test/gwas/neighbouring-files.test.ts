import { writeFileSync } from "node:fs";
import fc from "fast-check";
import { afterAll, expect, it } from "vitest";
import { parseLoadings } from "../../services/data/loadings.js";
import { siteData } from "../../services/data/select.js";
import { packVariants, parseBim } from "../../services/data/variants.js";
import { ancestryCalls } from "../../services/statistics/genotypes/ancestry.js";
import { genotypeCounts } from "../../services/statistics/genotypes/counts.js";
import { genotypeScores } from "../../services/statistics/genotypes/scores.js";
import { transmissions } from "../../services/statistics/genotypes/trios.js";
import { trimmed } from "../../site-agent/data/genotypes/alleles.js";
import { openSource } from "../../site-agent/data/source.js";
import { DICTIONARY, famText, writePlinkFiles } from "../support/genotypes.js";
import { expectWithinSensitivity } from "../support/neighbours.js";
import { scratchFolder } from "../support/scratch.js";
import { callsOf } from "./support.js";

const [folder, remove] = scratchFolder();
afterAll(remove);

/** The reference from position 100, then what people may have in its place. */
const REFERENCE = "CATG";
const AT_101 = ["CGTG", "CCTG", "CGCG", "CAG", "CA", "CAGGTG"];
const BEFORE_101 = ["TATG", "CTG", "TGTG"];
const LISTED = ["snp 101 G A", "third 101 C G", "flipped 101 C T", "deletion 101 A AT"];
const BIM = [...LISTED, "insertion 101 AGG A"].map((line) => `1 ${line}\n`).join("");

const person = (haplotypes) =>
  fc.record({
    phenotype: fc.constantFrom(1, 2),
    isCalled: fc.constantFrom(true, true, true, false),
    pair: fc.tuple(...[0, 1].map(() => fc.constantFrom(REFERENCE, REFERENCE, ...haplotypes))),
  });
const cohort = (haplotypes) => fc.array(person(haplotypes), { minLength: 2, maxLength: 6 });
const named = (people) => people.map((one, at) => ({ ...one, family: `p${at}`, id: `p${at}` }));

/**
 * As a joint caller writes it: ALTs in the order that the newest person brings them, every allele
 * padded to the longest, an id for each ALT, and optionally split into a record for each.
 */
function vcfText(people, { isSplit, hasDoses, isFixed }) {
  const alts = [...new Set(people.toReversed().flatMap((one) => (one.isCalled ? one.pair : [])))];
  const carried = alts.filter((alt) => alt !== REFERENCE);
  const records = isSplit && carried.length > 0 ? carried.map((alt) => [alt]) : [carried];
  const lines = records.flatMap((own) => {
    if (own.length === 0 && !isFixed) return [];
    const changes = own.map((allele) => trimmed({ position: 0, allele, other: REFERENCE }));
    const from = Math.min(1, ...changes.map(({ position }) => position));
    const to = Math.max(2, ...changes.map(({ position, other }) => position + other.length));
    const cut = (allele) => allele.slice(from, allele.length - (REFERENCE.length - to));
    const cells = people.map(({ isCalled, pair }) => {
      const call = isCalled ? pair.map((one) => own.indexOf(one) + 1).join("/") : "./.";
      const doses = own.map((alt) => pair.filter((one) => one === alt).length).join();
      return hasDoses ? `${call}:${isCalled ? doses : "."}` : call;
    });
    const ids = own.map((alt) => (alt === "CGTG" ? "snp" : `rs${alt}`)).join(";") || ".";
    const fixed = [1, 100 + from, ids, cut(REFERENCE), own.map(cut).join() || ".", ".", ".", "."];
    return [[...fixed, hasDoses ? "GT:DS" : "GT", ...cells]];
  });
  const head = "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT".split(" ");
  const other = [2, 5, "far", "A", "G", ".", ".", ".", "GT", ...people.map(() => "0/0")];
  const rows = [[...head, ...people.map(({ id }) => id)], ...lines, other];
  return rows.map((row) => `${row.join("\t")}\n`).join("");
}

const phenotype = { of: { op: "column", name: "phenotype" }, levels: ["1", "2"] };
const selection = { values: [], groups: [phenotype], reduce: "mean" };
const variants = packVariants(parseBim(BIM, "list"));
const loadings = parseLoadings("ID CHR POS A1 A2 PC1\nsnp 1 101 G A 1", "loadings");
const model = {
  selection: { values: [phenotype.of], groups: [], reduce: "mean" },
  ...{ family: "gaussian", bound: 0.5, sites: ["a"], offsets: [1.5] },
  ...{ design: [{ values: [], levels: [] }], coefficients: [0] },
};
const STATISTICS = [
  genotypeScores({
    model,
    variants,
    strata: [{ shift: 0, scale: 1 }],
    shares: { spread: 1, calls: 1 },
  }),
  genotypeCounts({ selection, variants }),
  transmissions({ selection, variants, maxTrios: 1 }),
  ancestryCalls({ selection, variants, loadings, axes: [{ centre: 0, radius: 1 }] }),
];

/** `write` saves people's files under a stem, and gives the source. */
async function expectOwnCallsOnly(people, write) {
  const sites = [];
  for (const some of [named(people).slice(0, -1), named(people)]) {
    sites.push(await openSource(write(`${folder}/site`, some), DICTIONARY, "."));
  }
  const [before, after] = await Promise.all(sites.map((site) => callsOf({ sites: [site] }, BIM)));
  expect(after.map((row) => row.slice(0, -1))).toEqual(before);
  const options = { site: "a", dictionary: DICTIONARY, key: new Uint8Array(32) };
  const data = sites.map(({ table }) => siteData(table, options));
  for (const statistic of STATISTICS) await expectWithinSensitivity(statistic, ...data);
  await Promise.all(sites.map((site) => site.close()));
}

it.each([
  ["with a record at each position", AT_101, {}],
  ["whose records may start earlier, given a panel", [...AT_101, ...BEFORE_101], { panel: true }],
  ["of carried variants alone", [...AT_101, ...BEFORE_101], { panel: true, uncalled: "reference" }],
])("one person changes nobody else's calls in a VCF %s", (_, haplotypes, pins) => {
  const panel = pins.panel && `${folder}/panel.bim`;
  if (panel) writeFileSync(panel, BIM);
  const style = fc.record({ isSplit: fc.constant(false), hasDoses: fc.boolean() });
  const split = fc.record({
    isSplit: fc.constant(!panel || !!pins.uncalled),
    hasDoses: fc.boolean(),
  });
  return fc.assert(
    fc.asyncProperty(cohort(haplotypes), fc.oneof(style, split), (people, how) =>
      expectOwnCallsOnly(people, (stem, some) => {
        writeFileSync(`${stem}.vcf`, vcfText(some, { ...how, isFixed: !pins.uncalled }));
        writeFileSync(`${stem}.fam`, famText(some));
        return { genotypes: `${stem}.vcf`, ...pins, panel };
      }),
    ),
    { numRuns: 80 },
  );
});

it("one person changes nobody else's calls in a PLINK file, which names carried alleles alone", () => {
  const alleles = fc.constantFrom("AG", "TC", "AC", "AT", "CG");
  const genotypes = fc.array(fc.constantFrom(0, 0, 0, 1, 2, 3), { minLength: 2, maxLength: 5 });
  return fc.assert(
    fc.asyncProperty(alleles, genotypes, (pair, copies) =>
      expectOwnCallsOnly(
        copies.map((count, at) => ({ count, phenotype: 1 + (at % 2) })),
        (stem, some) => {
          const called = some.filter(({ count }) => count < 3);
          const second = called.reduce((sum, { count }) => sum + count, 0);
          const totals = [2 * called.length - second, second];
          // The rarer allele comes first.
          const minor = totals[1] <= totals[0] ? 1 : 0;
          const nameOf = (at) => [totals[at] > 0 ? pair[at] : "0"];
          const ofMinor = (count) => (minor === 1 || count === 3 ? count : 2 - count);
          writePlinkFiles(
            stem,
            some.map((one) => ({ ...one, copies: [ofMinor(one.count)] })),
            {
              ...{ ids: ["snp"], chromosomes: ["1"], positions: [101] },
              ...{ alleles: nameOf(minor), otherAlleles: nameOf(1 - minor) },
            },
          );
          return { genotypes: `${stem}.bed` };
        },
      ),
    ),
    { numRuns: 80 },
  );
});
