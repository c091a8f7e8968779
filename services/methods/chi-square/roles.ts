import { arms, type MethodRoles } from "../role-hints.js";

export const roles: MethodRoles<{ rows: string; columns: string }> = {
  isCount: ({ term }) => term.startsWith("count: "),
  mentions: ({ rows, columns }) => [arms(rows), [columns, { law: "category", isOutcome: true }]],
};
