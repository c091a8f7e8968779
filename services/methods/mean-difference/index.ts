import { z } from "zod";
import { BadInput } from "../../base/errors.js";
import { defineMethod } from "../define.js";
import { armsField } from "../../estimation/fields.js";
import { columnFields, winsorFields } from "../../estimation/means/fields.js";
import { subgroupsField, weightingFields } from "../../estimation/models/fields.js";
import { prepareAdjusted } from "./adjusted.js";
import { PAC_ESTIMATORS, pacFields } from "./pac/fields.js";
import { preparePac } from "./pac/index.js";
import { preparePmw } from "./pmw.js";

export const meanDifference = defineMethod({
  name: "mean-difference",
  summary: "The difference in a column's mean between two arms, with a test",
  fields: z.strictObject({
    ...columnFields,
    group: armsField,
    estimator: z
      .enum(["pmw", ...PAC_ESTIMATORS])
      .default("pmw")
      .describe(
        "`pmw` subtracts two clamped means. The others censor the differences in partitions of people.",
      ),
    ...winsorFields,
    ...pacFields,
    ...weightingFields,
    subgroups: subgroupsField,
  }),
  trusts: ["distributed", "curator"],
  example: { column: "cost", group: { column: "plan", treated: "free", control: "paying" } },
  prepare(fields, context) {
    const { estimator } = fields;
    const given = (names: string[]): string | undefined =>
      Object.entries(fields).find(
        ([name, value]) => names.includes(name) && value !== undefined,
      )?.[0];
    const adjusting = given(["weights", "propensity", "subgroups"]);
    const [winsor, pac] = [given(Object.keys(winsorFields)), given(Object.keys(pacFields))];
    const idle = estimator === "pmw" ? pac : (winsor ?? adjusting);
    if (idle) throw new BadInput(`${idle} does not apply to the estimator ${estimator}`);
    if (adjusting && winsor) throw new BadInput(`${winsor} cannot go with ${adjusting}`);
    if (adjusting) return prepareAdjusted(fields, context);
    return estimator === "pmw"
      ? preparePmw(fields, context)
      : preparePac({ ...fields, estimator }, context);
  },
});
