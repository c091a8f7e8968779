import { z } from "zod";
import { BadInput } from "../../base/errors.js";
import { defineMethod } from "../define.js";
import { armsField } from "../fields.js";
import { columnFields, winsorFields } from "../../estimation/means/fields.js";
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
  }),
  trusts: ["distributed", "curator"],
  example: { column: "cost", group: { column: "plan", treated: "free", control: "paying" } },
  prepare(fields, context) {
    const { estimator } = fields;
    const others = Object.keys(estimator === "pmw" ? pacFields : winsorFields);
    const idle = Object.entries(fields).find(
      ([name, value]) => others.includes(name) && value !== undefined,
    );
    if (idle) throw new BadInput(`${idle[0]} does not apply to the estimator ${estimator}`);
    return estimator === "pmw"
      ? preparePmw(fields, context)
      : preparePac({ ...fields, estimator }, context);
  },
});
