import type { Method } from "../define.js";
import { subsample } from "../subsample/index.js";

export const methods: Method[] = [subsample];
