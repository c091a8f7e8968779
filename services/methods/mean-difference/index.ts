import { z } from "zod";
import { defineMethod } from "../define.js";
import { armsField } from "../fields.js";
import { columnFields, winsorFields } from "../shared/means/fields.js";
import { preparePmw } from "./pmw.js";

export const meanDifference = defineMethod({
  name: "mean-difference",
  summary: "The difference in a column's mean between two arms, with a test",
  fields: z.strictObject({
    ...columnFields,
    group: armsField,
    estimator: z.enum(["pmw"]).default("pmw").describe("How the difference is estimated."),
    ...winsorFields,
  }),
  trusts: ["distributed", "curator"],
  example: { column: "cost", group: { column: "plan", treated: "free", control: "paying" } },
  prepare(fields, context) {
    return preparePmw(fields, context);
  },
});
