import { arms, type MethodRoles } from "../role-hints.js";
import type { Fields } from "./fields.js";

export const roles: MethodRoles<Fields> = {
  isForecastOnly: true,
  mentions: ({ group }) => [arms(group)],
  features: ({ features }) => [features].flat(),
};
