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
import { total } from "../../estimation/histograms.js";
import type { Findings } from "../../results/result.js";
import type { Design, Measure, Measured, Setting } from "./design.js";
import type { GwasDetails } from "./details.js";
import { eigenstratDesign } from "./eigenstrat.js";
import { attached, gwasFields, phenotypeFactor, settled, type GwasFields } from "./fields.js";
import { localDesign } from "./local.js";
import { countsDesign } from "./noisy-counts.js";
import { assessPower, significanceLevel } from "./power.js";
import { estimatesOf, filtered, inflationOf, warningsOf } from "./report.js";
import { scoreDesign } from "./score.js";
import { traitOf } from "./trait.js";
import { tdtDesign } from "./tdt.js";

export const gwas = defineMethod({
  name: "gwas",
  summary: "A test of association at each of a list of genetic variants",
  fields: gwasFields,
  trusts: ["distributed", "curator", "local"],
  example: { variants: "panel.bim", stratify: "site" },
  attachments: {
    variants: (text, fileName) => packVariants(parseBim(text, fileName)),
    loadings: parseLoadings,
  },
  prepare(given, context) {
    const fields = settled(given, context);
    const { test, loadings, covariates = [] } = fields;
    const listed = unpackVariants(attached("variants", fields.variants));
    const isTested = (chromosome: string): boolean =>
      isDiploid(chromosome) || (test === "score" && chromosome === "X");
    const tested = [...listed.ids.keys()].filter((at) => isTested(listed.chromosomes[at]!));
    if (tested.length === 0) {
      throw new BadInput(`variants: none lies outside ${test === "score" ? "" : "X, "}Y and MT`);
    }
    const setting = settingOf(fields, context, tested.length);
    const trait = test === "score" ? traitOf(setting, fields, context) : undefined;
    const design = trait ? scoreDesign(setting, trait, fields) : designOf(setting, fields);
    const batches = batchesOf(listed, tested, variantsPerRound(design.cellsPerVariant));
    const peopleEach = test === "tdt" ? 3 : 1;
    const power = (federation: Federation, size: number, caseShare = 0.5, effect?: number) => {
      const outlook = design.outlook(federation, batches[0]!, size * peopleEach, caseShare);
      return assessPower(setting, { size, caseShare, effect, ...outlook });
    };
    const adjusted = covariates.length > 0 ? `, adjusted for ${covariates.join(", ")}` : "";
    const isNew = [given.search, given.minFrequency, given.minCallRate, given.covariates, trait];
    return {
      question: `the ${test} test of ${phenotypeName(fields)} at ${tested.length} genetic variants${adjusted}`,
      reads: [setting.selection, ...(trait?.reads ?? [])],
      since: isNew.some((field) => field !== undefined) ? 2 : 1,
      statistics: design.statistics,
      variants:
        typeof loadings === "object" ? [listed, unpackVariants(loadings.variants)] : [listed],
      comparesSites: setting.sites !== undefined,
      largestRound: batches[0]!.ids.length / tested.length,
      forecast: ({ people, effect }, federation) =>
        power(federation, people / peopleEach, 0.5, effect),
      async run(federation, engine): Promise<Findings<GwasDetails>> {
        const measured = await measureAll(await design.begin(federation, engine), batches);
        const found = { ...measured, outcomes: filtered(measured, fields) };
        const reach = power(federation, found.people?.used ?? 0, found.caseShare);
        return {
          estimates: estimatesOf(setting, listed, tested, found, context.level),
          people: found.people,
          warnings: [
            ...(found.people ? reach.warnings : []),
            ...(found.warnings ?? []),
            ...warningsOf(setting, found, listed, federation.sites.length),
          ],
          details: {
            test,
            effect: trait?.isNumeric ? "difference in the mean" : "log odds ratio",
            covariates: [...(setting.sites ? ["site"] : []), ...covariates],
            inflation: inflationOf(found),
            significance: significanceLevel(setting),
            ...(found.stages && { stages: found.stages }),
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
  const { where, budget, columns, sites, trust } = context;
  const status = phenotypeFactor(fields, columns);
  // A family lies within one site, so its test is stratified already.
  const isStratified = fields.stratify !== undefined && fields.test !== "tdt";
  return {
    test: fields.test,
    selection: {
      where,
      values: [],
      groups: status ? [status] : [],
      reduce: "mean",
    },
    sites: isStratified ? sites.map(({ name }) => name) : undefined,
    variants,
    budget,
    isLocal: trust === "local",
    mayScreen:
      trust !== "local" &&
      fields.search !== "screen" &&
      ["score", "trend", "allelic"].includes(fields.test),
  };
}

function designOf(setting: Setting, fields: GwasFields): Design {
  if (setting.isLocal) return localDesign(setting, fields);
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
async function measureAll(measure: Measure, batches: Variants[]): Promise<Measured> {
  const parts: Measured[] = [];
  for (const batch of batches) parts.push(await measure(batch));
  const last = parts.at(-1)!;
  return {
    ...last,
    outcomes: parts.flatMap(({ outcomes }) => outcomes),
    stages: last.stages?.map((_, at) => total(parts.map(({ stages }) => stages?.[at] ?? 0))),
    warnings: [...new Set(parts.flatMap(({ warnings = [] }) => warnings))],
    tables: last.tables && parts.flatMap(({ tables }) => tables!),
  };
}
