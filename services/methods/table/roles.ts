import type { MethodRoles } from "../role-hints.js";
import type { Fields } from "./fields.js";

export const roles: MethodRoles<Fields> = {
  mayCount: true,
  mentions: ({ columns, summaries, breaks, bounds }) =>
    [columns].flat().map((text) => {
      const span = bounds?.[text] ?? breaks?.[text];
      return [text, { law: span || summaries?.[text] ? "measure" : "any", span }];
    }),
};
