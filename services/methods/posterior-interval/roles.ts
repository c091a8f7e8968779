import { columnMentions, type ColumnFields, type MethodRoles } from "../role-hints.js";

export const roles: MethodRoles<ColumnFields & { parameter: string; predictor?: string }> = {
  mentions: (fields) => [
    ...columnMentions(fields, fields.parameter),
    [fields.predictor, { isCause: true }],
  ],
};
