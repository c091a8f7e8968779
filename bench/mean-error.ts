// The error of a mean with no bounds given, beside OpenDP's with a careful analyst's bounds.
import { publicRandom, type PublicRandom } from "../services/numerics/random.js";
import { analyse } from "../services/simulation/analyse.js";
import { askPeer } from "./support/peers.js";
import { startTable } from "./support/table.js";
import { repeated, stopwatch } from "./support/timing.js";

const EPSILON = 1;
const RUNS = 200;
const SIZES = [1000, 10_000];
const SITES = 4;

/** The bounds are what someone who knows the field would choose, without seeing these data. */
const OUTCOMES: { name: string; bounds: number[]; draw: (random: PublicRandom) => number }[] = [
  { name: "Blood pressure", bounds: [70, 220], draw: (random) => 135 + 20 * random.normal() },
  { name: "Days in hospital", bounds: [0, 60], draw: (random) => 1 + 4 * random.gamma(1.5) },
  { name: "Cost", bounds: [0, 50_000], draw: (random) => Math.exp(7 + 1.2 * random.normal()) },
];

const average = (values: number[]): number => values.reduce((a, b) => a + b) / values.length;
const rootMeanSquare = (values: number[]): number => Math.sqrt(average(values.map((x) => x * x)));

async function ourMean(values: number[], sites: number, seed: number, bounds?: number[]) {
  const study = { method: "mean", column: "x", bounds, privacy: { epsilon: EPSILON, delta: 0 } };
  const each = values.length / sites;
  const data = Array.from({ length: sites }, (_, at) => ({
    x: values.slice(at * each, (at + 1) * each),
  }));
  const dictionary = { columns: { x: { type: "number" as const } } };
  const { estimates } = await analyse(study, data, { dictionary, seed, masks: false });
  return estimates[0]!.estimate!;
}

const read = stopwatch();
const row = startTable(
  `Root mean square distance from the sample's own mean at ε = ${EPSILON}, δ = 0, over ${RUNS} samples`,
  [
    ...["Outcome", "People", "Sampling error", "Bounds", "OpenDP, bounds", "veilsum, bounds"],
    ...["veilsum, none", `veilsum, none, ${SITES} sites`],
  ],
);
const cases = OUTCOMES.flatMap((outcome) => SIZES.map((size) => ({ ...outcome, size })));
for (const { name, bounds, draw, size } of cases) {
  const random = publicRandom(`${name} ${size}`);
  const samples = Array.from({ length: RUNS }, () =>
    Array.from({ length: size }, () => +draw(random).toFixed(2)),
  );
  const means = samples.map(average);
  const errorOf = (found: number[]): number => rootMeanSquare(found.map((x, at) => x - means[at]!));
  const ours = async (sites: number, given?: number[]): Promise<number> =>
    errorOf(await repeated(RUNS, (run) => ourMean(samples[run]!, sites, run, given)));
  const overall = average(means);
  row(
    ...[name, size, rootMeanSquare(means.map((mean) => mean - overall)), bounds.join(" to ")],
    errorOf(askPeer<number[]>("bounded_mean", { samples, bounds, epsilon: EPSILON })),
    ...[await ours(1, bounds), await ours(1), await ours(SITES)],
  );
}
const { seconds, cpu } = read();
console.log(
  `\nNo target. Took ${seconds.toFixed(0)} s, and ${cpu.toFixed(0)} s of Node's processor time.`,
);
