import { z } from "zod";
import { defineMethod } from "../define.js";
import type { Findings } from "../../results/result.js";
import { resolveColumn, type Column } from "../../estimation/means/column.js";
import { columnFields, winsorFields } from "../../estimation/means/fields.js";
import type { GroupMeans } from "../../estimation/means/index.js";
import { planSharedMeans } from "../../estimation/means/shared.js";
import {
  clampDetails,
  meanNumbers,
  measuredOf,
  meanWarnings,
  siteTest,
} from "../../estimation/means/report.js";
import type { MeanDetails } from "./details.js";

export const mean = defineMethod({
  name: "mean",
  summary: "The mean of a column, with no bounds needed",
  fields: z.strictObject({ ...columnFields, ...winsorFields }),
  trusts: ["distributed", "curator"],
  example: { column: "cost" },
  prepare(fields, context) {
    const column = resolveColumn(fields, context);
    const plan = planSharedMeans([column], { ...fields, seeksFarGroup: true }, context.budget);
    return {
      question: `the mean of ${column.phrase}`,
      ...plan.scope,
      comparesSites: column.by?.of === "site",
      async run(federation, engine) {
        const [means] = await plan.run({ federation, engine });
        return report(column, means!, context.level);
      },
    };
  },
});

function report(column: Column, { means, people }: GroupMeans, level: number): Findings {
  const rows = column.groups.map((group, at) => ({
    term: column.name,
    group,
    ...meanNumbers(means[at]!, column, level),
  }));
  const groups = column.groups.map((group, at) => ({ group, ...clampDetails(means[at]!) }));
  return {
    estimates: [...rows, ...siteTest(column, means.map(measuredOf))],
    people,
    warnings: meanWarnings(column, means),
    details: (column.by ? { groups } : clampDetails(means[0]!)) satisfies MeanDetails,
  };
}
