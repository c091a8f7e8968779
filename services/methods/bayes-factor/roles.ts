import { columnMentions, formulaMentions, outcome, type MethodRoles } from "../role-hints.js";
import type { Fields } from "./fields.js";

export const roles: MethodRoles<Fields> = {
  isForecastOnly: true,
  mentions: (fields) => [
    ...columnMentions(fields),
    ...formulaMentions(fields.formula, outcome()),
    [fields.rows, { law: "category" }],
    [fields.columns, { law: "category" }],
  ],
};
