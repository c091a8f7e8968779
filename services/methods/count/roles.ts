import type { MethodRoles } from "../role-hints.js";

export const roles: MethodRoles = { isCount: () => true };
