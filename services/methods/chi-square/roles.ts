import { arms, type MethodRoles } from "../role-hints.js";

export const roles: MethodRoles<{ rows: string; columns: string }> = {
  mentions: ({ rows, columns }) => [arms(rows), [columns, { law: "category", isOutcome: true }]],
};
