import type { MethodRoles } from "../role-hints.js";

export const roles: MethodRoles<{ outcome?: string; risk?: string }> = {
  mentions: ({ outcome, risk }) => [
    [outcome, { law: "binary", isOutcome: true }],
    [risk, { isCause: true, span: [0, 1] }],
  ],
};
