import type { Method } from "../define.js";
import { gwas } from "../gwas/index.js";

export const methods: Method[] = [gwas];
