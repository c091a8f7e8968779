import { count } from "./count/index.js";
import type { Method } from "./define.js";
import * as discoveries from "./parts/discoveries.js";
import * as gwas from "./parts/gwas.js";
import * as means from "./parts/means.js";
import * as models from "./parts/models.js";
import * as pac from "./parts/pac.js";
import * as precise from "./parts/precise.js";
import * as tests from "./parts/tests.js";

export const METHODS: readonly Method[] = [
  count,
  ...[means, pac, precise, models, tests, discoveries, gwas].flatMap((part) => part.methods),
];
