import type { Method } from "../define.js";

export const methods: Method[] = [];
