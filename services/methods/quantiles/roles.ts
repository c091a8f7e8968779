import { columnMentions, type ColumnFields, type MethodRoles } from "../role-hints.js";

export const roles: MethodRoles<ColumnFields> = { mentions: columnMentions };
