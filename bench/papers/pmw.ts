// The main simulation of Ramsay and Spicker, "Improved subsample-and-aggregate via the private
// modified winsorized mean", under curator trust. The argument is a number of runs.
import { publicRandom, type PublicRandom } from "../../services/numerics/random.js";
import { drawTrial } from "../support/outcomes.js";
import { startTable } from "../support/table.js";

const RUNS = Number(process.argv[2] ?? 250);

/** The paper names these laws without their parameters, which are read off its large-sample errors. */
const LAWS: Record<string, { mean: number; draw(random: PublicRandom): number }> = {
  Gaussian: { mean: 0, draw: (random) => random.normal() },
  mixture: { mean: 0, draw: (random) => random.normal() + (random.uniform() < 0.5 ? -5 : 5) },
  skewed: { mean: 1, draw: (random) => random.exponential() },
  "heavy tails": {
    mean: 0,
    draw: (random) => random.normal() / Math.sqrt(random.chiSquare(3) / 3),
  },
  contaminated: { mean: 0, draw: (random) => random.normal() },
};
const CORRUPT = { share: 0.2, shift: 10 };

/** Its mean squared errors with C = 5 (appendix I.4), in the order of the laws above. */
const SETTINGS = [
  { n: 50, rho: 0.1, eta: 0, paper: [6.9979, 16.1027, 7.9827, 5.0993, 10.6869] },
  { n: 50, rho: 0.1, eta: 0.3, paper: [23.8501, 31.5837, 25.6706, 23.3229, 22.6884] },
  { n: 50, rho: 1, eta: 0, paper: [0.0279, 0.5726, 0.032, 0.0532, 3.1484] },
  { n: 50, rho: 1, eta: 0.3, paper: [0.0322, 6.3019, 0.086, 0.0438, 0.1771] },
  { n: 100, rho: 0.1, eta: 0, paper: [0.0304, 0.5193, 0.0417, 0.0362, 1.9036] },
  { n: 100, rho: 0.1, eta: 0.3, paper: [0.5741, 9.5608, 0.1096, 0.893, 1.0141] },
  { n: 100, rho: 1, eta: 0, paper: [0.0131, 0.2739, 0.0146, 0.0234, 3.9678] },
  { n: 100, rho: 1, eta: 0.3, paper: [0.0151, 0.584, 0.0707, 0.0161, 0.1658] },
  { n: 500, rho: 0.1, eta: 0, paper: [0.0028, 0.0567, 0.0037, 0.0059, 3.9958] },
  { n: 500, rho: 0.1, eta: 0.3, paper: [0.003, 0.0667, 0.0585, 0.0042, 0.1544] },
  { n: 500, rho: 1, eta: 0, paper: [0.002, 0.0503, 0.0026, 0.0046, 3.9928] },
  { n: 500, rho: 1, eta: 0.3, paper: [0.0023, 0.0604, 0.0576, 0.0031, 0.1528] },
  { n: 1000, rho: 0.1, eta: 0, paper: [0.0013, 0.0282, 0.0015, 0.0038, 3.9839] },
  { n: 1000, rho: 0.1, eta: 0.3, paper: [0.0015, 0.0306, 0.0581, 0.002, 0.1511] },
  { n: 1000, rho: 1, eta: 0, paper: [0.001, 0.0257, 0.0012, 0.0028, 3.9926] },
  { n: 1000, rho: 1, eta: 0.3, paper: [0.0013, 0.0297, 0.0591, 0.0017, 0.1513] },
];

async function squaredErrors(name: string, { n, rho, eta }: (typeof SETTINGS)[number]) {
  const random = publicRandom(`${name} ${n} ${rho} ${eta}`);
  const study = {
    method: "mean",
    trust: "curator",
    privacy: { rho },
    bounds: [-50, 50],
    contamination: eta,
    clip: 5,
  };
  const errors: number[] = [];
  for (let at = 0; at < RUNS; at++) {
    let corrupt = name === "contaminated" ? CORRUPT.share * n : 0;
    const draw = (): number => LAWS[name].draw(random) + (corrupt-- > 0 ? CORRUPT.shift : 0);
    const { run } = drawTrial({ draw }, { people: n, mix: [{ share: 1, size: 1 }] }, random);
    const [{ estimate }] = (await run(study)).estimates;
    if (estimate !== undefined) errors.push((estimate - LAWS[name].mean) ** 2);
  }
  return errors;
}

const names = Object.keys(LAWS);
const row = startTable("Root mean squared error: veilsum / the paper", [
  "n",
  "ρ",
  "η",
  ...names,
  "no estimate %",
]);
for (const setting of SETTINGS) {
  const cells: string[] = [];
  let answered = 0;
  for (const [at, name] of names.entries()) {
    const errors = await squaredErrors(name, setting);
    const both = [errors.reduce((a, b) => a + b, 0) / errors.length, setting.paper[at]];
    cells.push(both.map((error) => Math.sqrt(error).toPrecision(3)).join(" / "));
    answered += errors.length;
  }
  row(
    setting.n,
    setting.rho,
    setting.eta,
    ...cells,
    100 - (100 * answered) / (RUNS * names.length),
  );
}
