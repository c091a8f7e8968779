import type { Method } from "../define.js";
import { discoveries } from "../discoveries/index.js";

export const methods: Method[] = [discoveries];
