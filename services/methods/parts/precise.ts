import type { Method } from "../define.js";
import { posteriorInterval } from "../posterior-interval/index.js";

export const methods: Method[] = [posteriorInterval];
