// Sections 4.1 and 4.2 of Xia and Cai, "Adaptive false discovery rate control with privacy guarantee".
// Usage: npm run bench -- papers/dp-adapt [RUNS]
import { dpAdapt, privateBhq } from "../../services/methods/discoveries/library.js";
import { publicRandom } from "../../services/numerics/random.js";
import { seededEntropy } from "../../services/privacy/seeded.js";
import { Tally } from "../../test/support/features.js";
import {
  drawPValues,
  GRID,
  type Hypotheses,
  indicesOf,
  PAPER,
  PATTERNS,
  sparse,
} from "../../test/support/p-values.js";
import { startTable } from "../support/table.js";

const RUNS = Number(process.argv[2] ?? 100);
const random = publicRandom("dp-adapt");
const shared = { ...PAPER, picks: 500, entropy: seededEntropy("dp-adapt") };

/** Both procedures on the same p-values and budget, and DP-AdaPT's CPU seconds a run. */
function compare(
  truth: Hypotheses,
  draw: () => Float64Array,
  options: object,
  sideInformation: number[][] = [],
): [string, string, number] {
  const [adapt, bhq] = [new Tally(), new Tally()];
  const settings = { ...shared, ...options };
  let microseconds = 0;
  for (let run = 0; run < RUNS; run++) {
    const pValues = draw();
    const start = process.cpuUsage();
    const found = dpAdapt(pValues, { ...settings, sideInformation });
    const { user, system } = process.cpuUsage(start);
    microseconds += user + system;
    adapt.add(indicesOf(found), truth.isSignal, truth.signals);
    bhq.add(indicesOf(privateBhq(pValues, settings)), truth.isSignal, truth.signals);
  }
  return [`${adapt}`, `${bhq}`, microseconds / RUNS / 1e6];
}

const columns = ["DP-AdaPT", "PrivateBHq", "DP-AdaPT, CPU s"];
const plain = startTable(`No side information: FDR / power over ${RUNS} runs, target 0.1`, [
  "Setting",
  ...columns,
  "The paper on DP-AdaPT's power",
]);
const many = sparse(100_000, 100);
const uniform = (): Float64Array => drawPValues(many, 4, random);
const humped = (): Float64Array => drawPValues(many, 4, random, () => random.beta(2, 2));
plain("defaults", ...compare(many, uniform, {}), "like PrivateBHq's");
plain("η = 0.001", ...compare(many, uniform, { sensitivity: 1e-3 }), "above PrivateBHq's");
plain("Beta(2, 2) nulls", ...compare(many, humped, {}), "near 0.90, above PrivateBHq's");

/** Table 1, for strengths 2.5, 3.5 and 4.5. */
const PAPER_SECONDS = {
  uniform: { I: [18.22, 20.06, 23.5], II: [23.82, 23.01, 25.58], III: [25.42, 16.74, 22.62] },
  conservative: { I: [30.34, 28.6, 26.49], II: [26.85, 32.04, 29.97], III: [31.59, 31.23, 25.46] },
};
const NULLS = { uniform: random.uniform, conservative: () => random.uniform() ** 0.25 };
/** The paper's μ = 0.24 of Gaussian differential privacy. */
const privacy = { rho: 0.24 ** 2 / 2 };

const grid = startTable(`The 100 × 100 grid: FDR / power over ${RUNS} runs, target 0.1`, [
  "Nulls",
  "Pattern",
  "Strength",
  ...columns,
  "The paper, s",
]);
for (const nulls of ["uniform", "conservative"] as const) {
  for (const pattern of ["I", "II", "III"] as const) {
    [2.5, 3.5, 4.5].forEach((strength, at) => {
      const truth = PATTERNS[pattern];
      const draw = (): Float64Array => drawPValues(truth, strength, random, NULLS[nulls]);
      const measured = compare(truth, draw, { privacy }, GRID);
      grid(nulls, pattern, strength, ...measured, PAPER_SECONDS[nulls][pattern][at]!);
    });
  }
}
