import type { MethodRoles } from "../role-hints.js";

export const roles: MethodRoles<{ steps: { where: string }[] }> = {
  isCount: () => true,
  mentions: ({ steps }) => steps.map(({ where }) => [where, { law: "binary" }]),
};
