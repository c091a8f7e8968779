import { parseLoadings } from "../../data/loadings.js";
import {
  isDiploid,
  packVariants,
  parseBim,
  pickVariants,
  unpackVariants,
  type Variants,
} from "../../data/variants.js";
import { BadInput } from "../../base/errors.js";
import { variantsPerRound } from "../../statistics/genotypes/counts.js";
import { defineMethod, type Context } from "../define.js";
import type { Federation } from "../../estimation/federation.js";
import type { Design, Measured, Setting } from "./design.js";
import { eigenstratDesign } from "./eigenstrat.js";
import { attached, checkFields, gwasFields, phenotypeFactor, type GwasFields } from "./fields.js";
import { localDesign } from "./local.js";
import { countsDesign } from "./noisy-counts.js";
import { assessPower, significanceLevel } from "./power.js";
import { estimatesOf, inflationOf, warningsOf } from "./report.js";
import { tdtDesign } from "./tdt.js";

export const gwas = defineMethod({
  name: "gwas",
  summary: "A test of association at each of a list of genetic variants",
  fields: gwasFields,
  trusts: ["distributed", "curator", "local"],
  example: { test: "trend", variants: "panel.bim", stratify: "site" },
  attachments: {
    variants: (text, fileName) => packVariants(parseBim(text, fileName)),
    loadings: parseLoadings,
  },
  prepare(fields, context) {
    checkFields(fields, context.trust);
    const listed = unpackVariants(attached("variants", fields.variants));
    const tested = [...listed.ids.keys()].filter((at) => isDiploid(listed.chromosomes[at]!));
    if (tested.length === 0) throw new BadInput("variants: none lies outside X, Y and MT");
    const setting = settingOf(fields, context, tested.length);
    const design = designOf(setting, fields, context);
    const batches = batchesOf(listed, tested, variantsPerRound(design.cellsPerVariant));
    const { test, loadings } = fields;
    const peopleEach = test === "tdt" ? 3 : 1;
    const power = (federation: Federation, size: number, caseShare = 0.5, effect?: number) => {
      const noise = design.scoreNoise(federation, batches[0]!, size * peopleEach);
      return assessPower(setting, { size, caseShare, noise, effect });
    };
    return {
      question: `the ${test} test of ${phenotypeName(fields)} at ${tested.length} genetic variants`,
      reads: [setting.selection],
      statistics: design.statistics,
      variants:
        typeof loadings === "object" ? [listed, unpackVariants(loadings.variants)] : [listed],
      comparesSites: setting.sites !== undefined,
      largestRound: batches[0]!.ids.length / tested.length,
      forecast: ({ people, effect }, federation) =>
        power(federation, people / peopleEach, 0.5, effect),
      async run(federation) {
        const found = await measureAll(design, federation, batches);
        const reach = power(federation, found.people.used, found.caseShare);
        return {
          estimates: estimatesOf(listed, found.outcomes, context.level),
          people: found.people,
          warnings: [
            ...reach.warnings,
            ...(found.warnings ?? []),
            ...warningsOf(setting, found, listed.ids.length, federation.sites.length),
          ],
          details: {
            test,
            inflation: inflationOf(found.outcomes),
            significance: significanceLevel(setting),
            ...reach.details,
            ...design.details?.(federation),
            ...(found.tables && { tables: found.tables }),
          },
        };
      },
    };
  },
});

function phenotypeName({ phenotype = "phenotype" }: GwasFields): string {
  return typeof phenotype === "string" ? phenotype : phenotype.column;
}

function settingOf(fields: GwasFields, context: Context, variants: number): Setting {
  const { where, budget, columns, sites } = context;
  // A family lies within one site, so its test is stratified already.
  const isStratified = fields.stratify !== undefined && fields.test !== "tdt";
  return {
    test: fields.test,
    selection: {
      where,
      values: [],
      groups: [phenotypeFactor(fields.phenotype, columns)],
      reduce: "mean",
    },
    sites: isStratified ? sites.map(({ name }) => name) : undefined,
    variants,
    budget,
  };
}

function designOf(setting: Setting, fields: GwasFields, { trust }: Context): Design {
  if (trust === "local") return localDesign(setting, fields);
  if (fields.test === "tdt") return tdtDesign(setting, fields.maxTrios ?? 1);
  if (fields.test !== "eigenstrat") return countsDesign(setting);
  return eigenstratDesign(setting, attached("loadings", fields.loadings));
}

/** As few batches as fit in a round each, and of like size. */
function batchesOf(listed: Variants, tested: number[], most: number): Variants[] {
  const size = Math.ceil(tested.length / Math.ceil(tested.length / most));
  return Array.from({ length: Math.ceil(tested.length / size) }, (_, batch) =>
    pickVariants(listed, tested.slice(batch * size, (batch + 1) * size)),
  );
}

/** Each variant's outcome comes from its own batch's round, and so from one roster. */
async function measureAll(
  design: Design,
  federation: Federation,
  batches: Variants[],
): Promise<Measured> {
  const measure = await design.begin(federation);
  const parts: Measured[] = [];
  for (const batch of batches) parts.push(await measure(batch));
  const last = parts.at(-1)!;
  return {
    ...last,
    outcomes: parts.flatMap(({ outcomes }) => outcomes),
    warnings: [...new Set(parts.flatMap(({ warnings = [] }) => warnings))],
    tables: last.tables && parts.flatMap(({ tables }) => tables!),
  };
}
