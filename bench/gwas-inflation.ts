// Genomic inflation on 100,000 independent null variants and 20,000 people at four sites.
import { readFileSync } from "node:fs";
import { inspectSiteFiles } from "../cli/site-files.js";
import { packVariants, parseBim } from "../services/data/variants.js";
import { simulate } from "../services/simulation/simulate.js";
import { parseStudy } from "../services/study/schema.js";
import { openSource } from "../site-agent/data/source.js";
import { scratchFolder } from "../test/support/scratch.js";
import { writeNullSites } from "./support/genotypes.js";
import { startTable } from "./support/table.js";

const VARIANTS = 100_000;
const STUDIES = [
  { trust: "distributed", test: "allelic", privacy: { epsilon: 1 } },
  { trust: "distributed", test: "trend", privacy: { rho: 30 } },
  { trust: "distributed", test: "genotypic", privacy: { epsilon: 10 } },
  { trust: "curator", test: "allelic", privacy: { epsilon: 1 } },
  { trust: "curator", test: "trend", privacy: { epsilon: 10, delta: 0 } },
  { trust: "local", test: "allelic", privacy: { epsilon: 1 } },
  { trust: "local", test: "genotypic", privacy: { rho: 500 } },
  { trust: "local", test: "trend", privacy: { epsilon: 2 * VARIANTS } },
];

const [folder, remove] = scratchFolder();
try {
  const { dictionary, sites: sources } = await inspectSiteFiles(
    writeNullSites(folder, VARIANTS, 4, 5000),
  );
  const sites = await Promise.all(
    sources.map(async ({ name, source }) => ({
      name,
      ...(await openSource(source, dictionary, ".")),
    })),
  );
  const variants = packVariants(
    parseBim(readFileSync(`${folder}/pooled.bim`, "utf8"), "pooled.bim"),
  );
  const row = startTable("Null variants", [
    "Trust",
    "Test",
    "Budget",
    "Noise's share",
    "Inflation",
    "p ≤ 0.001 (100 due)",
  ]);
  for (const [seed, fields] of STUDIES.entries()) {
    const study = parseStudy({ method: "gwas", variants, ...fields });
    const { details, estimates } = await simulate(study, dictionary, sites, { seed, masks: false });
    const budget = Object.entries(fields.privacy)
      .map((entry) => entry.join(" "))
      .join(", ");
    const small = estimates.filter(({ pValue }) => pValue! <= 0.001).length;
    row(
      fields.trust,
      fields.test,
      budget,
      details.noiseShare as number,
      (details.inflation as number).toFixed(3),
      small,
    );
  }
  await Promise.all(sites.map((site) => site.close()));
} finally {
  remove();
}
