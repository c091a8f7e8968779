import { isWeighted } from "../../estimation/is-weighted.js";
import type { MethodRoles } from "../role-hints.js";
import type { Fields } from "./fields.js";

export const roles: MethodRoles<Fields> = {
  // A weighted count is a share of a population, scaled to its group's size.
  isCount: (row, fields) => "count" in row && (row.summary === "people" || !isWeighted(fields)),
  mentions: ({ columns, summaries, breaks, bounds }) =>
    [columns].flat().map((text) => {
      const span = bounds?.[text] ?? breaks?.[text];
      return [text, { law: span || summaries?.[text] ? "measure" : "any", span }];
    }),
};
