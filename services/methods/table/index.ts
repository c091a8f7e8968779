import { peopleCount } from "../../statistics/count.js";
import { defineMethod } from "../define.js";
import { byFactor } from "../../estimation/fields.js";
import { forecastCells } from "../../estimation/cell-forecast.js";
import { total } from "../../estimation/histograms.js";
import { isWeighted } from "../../estimation/is-weighted.js";
import { groupsOf, type Setting } from "./cells.js";
import { sizeRows, tagged } from "./baseline.js";
import type { TableDetails } from "./details.js";
import { crossPart } from "./cross.js";
import { fieldsSchema } from "./fields.js";
import { marginParts } from "./margins.js";
import type { PartFindings, Sizes } from "./part.js";
import { isCategory, resolveVariables } from "./variable.js";
import { prepareWeighted } from "./weighted.js";

interface Released extends PartFindings {
  sites: string[];
}

/** Parts are released one after another, so a site can be lost between two of them. */
function lostSince({ columns, sizes, sites }: Released, present: string[]): string[] {
  const lost = sites.filter((site) => !present.includes(site));
  if (lost.length === 0) return [];
  return [
    `Unlike the rest of the table, the rows of ${[...columns.map(({ name }) => name), ...(sizes ? ["people"] : [])].join(", ")} include the people ` +
      `of ${lost.join(", ")}, which dropped out after those rows were released.`,
  ];
}

export const table = defineMethod({
  name: "table",
  summary: "A histogram, a cross-tabulation, or a baseline table by arm",
  fields: fieldsSchema,
  trusts: ["distributed", "curator"],
  example: { columns: ["age", "sex"], layout: "margins", by: "arm" },
  prepare(fields, context) {
    const { layout, bins, perPerson } = fields;
    const { budget, where, level, columns } = context;
    const variables = resolveVariables(fields, context);
    const by = byFactor(fields.by, context);
    const setting: Setting = { where, level, columns, budget, bins, perPerson, by };
    if (isWeighted(fields)) return prepareWeighted(fields, variables, setting, context);
    const parts =
      layout === "cross" ? [crossPart(variables, setting)] : marginParts(variables, setting);
    const weights = parts.map(({ weight }) => weight);
    const shares = budget.split(weights);
    const names = variables.map(({ name }) => name);
    return {
      question: `a table of ${names.join(layout === "cross" ? " × " : ", ")}${by ? `, by ${fields.by}` : ""}`,
      reads: parts.flatMap((part) => part.reads),
      statistics: [...new Set(parts.flatMap((part) => part.statistics))],
      comparesSites: by?.of === "site",
      pools: layout === "margins",
      largestRound: Math.max(...weights) / total(weights),
      async run(federation, engine) {
        const found: Released[] = [];
        const sizes = (): Sizes | undefined =>
          found[0]?.sites.length === federation.sites.length ? found[0].sizes : undefined;
        for (const [at, part] of parts.entries()) {
          const findings = await part.run({ federation, engine }, shares[at]!, sizes);
          found.push({ ...findings, sites: federation.sites.map(({ name }) => name) });
        }
        const { sites } = found.at(-1)!;
        const all = found.flatMap((part) => part.columns);
        const inOrder = names.flatMap((name) => all.filter((column) => column.name === name));
        const { sizes: first } = found[0]!;
        return {
          estimates: [
            ...inOrder.flatMap(({ rows }) => rows),
            ...inOrder.flatMap(({ across = [] }) => across),
            ...(first ? tagged(sizeRows("people", first, setting), "people") : []),
          ],
          people: found.find((part) => part.sites.length === sites.length)!.people,
          warnings: [
            ...new Set(found.flatMap((part) => [...part.warnings, ...lostSince(part, sites)])),
          ],
          details: {
            layout,
            columns: all.flatMap(({ details = [] }) => details),
          } satisfies TableDetails,
        };
      },
      forecast({ people }, federation) {
        const sizes = variables.map((one) =>
          isCategory(one) ? one.factor.levels.length : (one.breaks?.length ?? bins),
        );
        const cells = layout === "cross" ? sizes.reduce((a, b) => a * b) : Math.max(...sizes);
        const oneCount = peopleCount({ selection: { values: [], groups: [], reduce: "mean" } });
        const noise = federation.noiseFor(oneCount, budget.share(1 / total(weights))).people;
        return forecastCells(people / cells / groupsOf(setting).length, noise);
      },
    };
  },
});
