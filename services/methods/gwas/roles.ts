import { termMentions, type MethodRoles } from "../role-hints.js";
import type { GwasFields } from "./fields.js";

export const roles: MethodRoles<GwasFields> = {
  isForecastOnly: true,
  mentions: ({ phenotype = "phenotype", covariates }) => [
    typeof phenotype === "object"
      ? [phenotype.column, { law: "category", levels: [phenotype.case, phenotype.control] }]
      : [phenotype, { law: "any" }],
    ...termMentions(covariates),
  ],
};
