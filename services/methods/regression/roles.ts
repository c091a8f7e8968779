import { formulaMentions, outcome, type MethodRoles } from "../role-hints.js";
import type { Fields } from "./fields.js";

export const roles: MethodRoles<Fields> = {
  mentions: ({ formula, family, standardise }) => [
    ...formulaMentions(formula, outcome(family)),
    [standardise, { law: "category" }],
  ],
};
