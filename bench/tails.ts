// Means and differences of long-tailed values, against the sample's own. It calibrates the constants
// of the range search and of the allowance for a hidden tail.
// Arguments: `mean` or `difference`, a number of runs, and a pattern for the outcomes' names.
import { existsSync } from "node:fs";
import { median } from "../services/numerics/median.js";
import { publicRandom, type PublicRandom } from "../services/numerics/random.js";
import { sharedData } from "../test/support/shared-data.js";
import { randExperiment } from "../test/support/tables.js";
import { ARMS, drawTrial, trialOf, UNLIKE } from "./support/outcomes.js";
import { survivalData } from "./support/r-data.js";
import { startTable } from "./support/table.js";

const [part, runs = "200", pattern = ""] = process.argv.slice(2);
const EPSILONS = [0.5, 1, 2, 4, 8, 16];
const SITES = UNLIKE.map(({ share }) => ({ share, size: 1 }));

/** A draw. `effect` is 1 in the control arm and 1.5 in the treated one. */
type Draw = (random: PublicRandom, effect: number) => number;

const logNormal = (random: PublicRandom, mu: number, sigma: number): number =>
  Math.exp(mu + sigma * random.normal());
const mixture =
  (share: number, usual: (random: PublicRandom) => number, rare: typeof usual): Draw =>
  (random, effect) =>
    (random.uniform() < share * effect ? rare : usual)(random);

const OUTCOMES: Record<string, Draw> = {
  Normal: (random, effect) => 50 + effect + 10 * random.normal(),
  "Log-normal, σ = 1": (random, effect) => effect * logNormal(random, 0, 1),
  "Costs: 30% zeros, σ = 1.5": (random, effect) =>
    random.uniform() < 0.3 ? 0 : effect * logNormal(random, 6, 1.5),
  "Stays: mostly zero, 3% long": mixture(
    0.03,
    (random) => random.poisson(0.09),
    (random) => random.poisson((random.gamma(0.6) * 3.4) / 0.6),
  ),
  "Costs, 2% twenty times as large": mixture(
    0.02,
    (random) => logNormal(random, 6, 1),
    (random) => logNormal(random, 9, 1),
  ),
  "Days, 2% nine times as long": mixture(
    0.02,
    (random) => 2 * random.gamma(2),
    (random) => logNormal(random, 3.3, 0.8),
  ),
  "Normal, 2% far above": mixture(
    0.02,
    (random) => 100 + 20 * random.normal(),
    (random) => logNormal(random, 6, 0.5),
  ),
  "Normal, 3% far above": mixture(
    0.03,
    (random) => 100 + 20 * random.normal(),
    (random) => 100 + 300 * random.exponential(),
  ),
};

/** RAND's people, each with their mean of one column, or its sum, in the arms `free` and `paying`. */
function randArms(column: string, isSummed: boolean): number[][] {
  const people = new Map<string, { arm: number; values: number[] }>();
  for (const site of randExperiment().data) {
    for (const [row, id] of site.zper.entries()) {
      if (!people.has(id)) people.set(id, { arm: +(site.plan[row] === "free"), values: [] });
      people.get(id)!.values.push(Number(site[column][row]));
    }
  }
  const reduced = [...people.values()].map(({ arm, values }) => ({
    arm,
    x: values.reduce((a, b) => a + b) / (isSummed ? 1 : values.length),
  }));
  return [0, 1].map((arm) => reduced.filter((one) => one.arm === arm).map(({ x }) => x));
}

const hasRand = existsSync(sharedData("rand-hie"));
for (const [name, column] of hasRand ? Object.entries({ costs: "meddol", stays: "totadm" }) : []) {
  const arms = randArms(column, name === "stays");
  OUTCOMES[`RAND's ${name}, resampled`] = (random, effect) => {
    const arm = arms[+(effect > 1)];
    return arm[random.integer(arm.length)];
  };
}

for (const column of ["creatinine", "kappa"]) {
  let values: number[];
  OUTCOMES[`flchain's ${column}, resampled`] = (random, effect) => {
    values ??= survivalData(`flchain$${column}`);
    return effect * values[random.integer(values.length)];
  };
}

function pooled(data: { x: Float64Array; arm: Float64Array }[], arm?: number) {
  let [n, sum, squares] = [0, 0, 0];
  for (const site of data) {
    for (let at = 0; at < site.x.length; at++) {
      if (arm !== undefined && site.arm[at] !== arm) continue;
      n++;
      sum += site.x[at];
      squares += site.x[at] ** 2;
    }
  }
  return { mean: sum / n, variance: (squares - sum ** 2 / n) / (n - 1) / n };
}

async function measure(sample: () => ReturnType<typeof drawTrial>, isDifference: boolean) {
  const study = isDifference ? { method: "mean-difference", group: ARMS } : { method: "mean" };
  const cells = EPSILONS.map(() => ({
    missed: 0,
    withheld: 0,
    found: 0,
    armMissed: 0,
    widths: [] as number[],
  }));
  for (let at = 0; at < Number(runs); at++) {
    const { data, run } = sample();
    const [one, other] = isDifference
      ? [pooled(data, 1), pooled(data, 0)]
      : [pooled(data), { mean: 0, variance: 0 }];
    const truth = one.mean - other.mean;
    for (const [index, epsilon] of EPSILONS.entries()) {
      const cell = cells[index];
      const [{ low, high }, treated] = (await run({ ...study, privacy: { epsilon } })).estimates;
      cell.armMissed += +(treated?.low > one.mean || treated?.high < one.mean);
      if (low === undefined || high === undefined) cell.withheld++;
      else {
        cell.missed += +(low > truth || high < truth);
        cell.found += +(low > 0);
        cell.widths.push((high - low) / (2 * 1.96 * Math.sqrt(one.variance + other.variance)));
      }
    }
  }
  return cells;
}

const percent = (count: number): string => `${+((100 * count) / Number(runs)).toFixed(1)}%`;
const describe = ({
  missed,
  withheld,
  widths,
  armMissed,
}: Awaited<ReturnType<typeof measure>>[0]): string =>
  `${percent(missed)}, ${median(widths).toFixed(2)}` +
  (withheld > 0 ? ` (${percent(withheld)} withheld)` : "") +
  (armMissed > 0.07 * Number(runs) ? ` (the treated arm's mean: ${percent(armMissed)})` : "");
const head = EPSILONS.map((epsilon) => `ε = ${epsilon}`);

for (const kind of ["mean", "difference"].filter((one) => !part || one === part)) {
  const isDifference = kind === "difference";
  const title = `Intervals that miss the sample's own ${kind}, and median width ÷ non-private`;
  const row = startTable(`${title}, over ${runs} runs`, ["Values", "People", ...head]);
  for (const [name, draw] of Object.entries(OUTCOMES)) {
    for (const people of new RegExp(pattern).test(name) ? [2000, 6000] : []) {
      const random = publicRandom(`${kind} ${name} ${people}`);
      const trial = { people, mix: SITES, treated: isDifference ? 1 / 3 : 0, effect: 1.5 };
      const cells = await measure(() => drawTrial({ draw }, trial, random), isDifference);
      row(name, people, ...cells.map(describe));
    }
  }
  if (!hasRand || !new RegExp(pattern).test("RAND itself")) continue;
  const [arms, random] = [randArms("meddol", false), publicRandom(kind)];
  const everyone = arms.flatMap((values, arm) => values.map((x) => ({ x, arm })));
  const data = SITES.map((_, site) => {
    const own = everyone.filter((_, at) => at % SITES.length === site);
    return {
      x: Float64Array.from(own, ({ x }) => x),
      arm: Float64Array.from(own, ({ arm }) => arm),
    };
  });
  const trial = trialOf(data, random);
  const cells = await measure(() => trial, isDifference);
  row("RAND's costs themselves", everyone.length, ...cells.map(describe));
  if (isDifference) row("of which significant", "", ...cells.map(({ found }) => percent(found)));
}
