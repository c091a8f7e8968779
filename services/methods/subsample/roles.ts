import { formulaMentions, outcome, type MethodRoles } from "../role-hints.js";

export const roles: MethodRoles<{ formula: string; family: string }> = {
  mentions: ({ formula, family }) => formulaMentions(formula, outcome(family)),
};
