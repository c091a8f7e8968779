import type { Method } from "../define.js";
import { regression } from "../regression/index.js";
import { survival } from "../survival/index.js";

export const methods: Method[] = [regression, survival];
