import { arms, termMentions, type MethodRoles } from "../role-hints.js";
import type { Fields } from "./fields.js";

export const roles: MethodRoles<Fields> = {
  mentions({ time, event, group, covariates, times, splits = [], entry, competing, strata }) {
    const typical = Math.max(0, ...times, ...splits) || 1;
    return [
      arms(group),
      [time, { law: "duration", isOutcome: true, span: [typical] }],
      [event, { law: "binary" }],
      [competing, { law: "binary" }],
      [entry, { span: [0, typical / 5] }],
      [strata, { law: "category" }],
      ...termMentions(covariates),
    ];
  },
};
