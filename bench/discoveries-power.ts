// What each design finds: 40 effects of 0.3 standard deviations among many features, in 4,000 people
// at three sites, at ε = 5. Usage: npm run bench -- discoveries-power [RUNS] [FEATURES]
import { publicRandom } from "../services/numerics/random.js";
import { BOUNDS, featureSites, studiesOf, Tally } from "../test/support/features.js";
import { startTable } from "./support/table.js";

const [RUNS = 100, FEATURES = 500] = process.argv.slice(2).map(Number);
const scenario = { features: FEATURES, people: 1333, signals: 40, effect: 0.3 };
const DESIGNS = {
  "distributed, `search: all`": {},
  "distributed, `search: screen`": { search: "screen" },
  "curator (PrivateBHq)": { trust: "curator", picks: 100 },
};
const SCORES = { "p-values": {}, products: { bounds: BOUNDS } };

const random = publicRandom("discoveries");
const lines = Object.entries(DESIGNS).map(([name, design]) => ({
  name,
  cells: Object.values(SCORES).map((scores) => ({
    study: { ...design, ...scores, privacy: { epsilon: 5 } },
    tally: new Tally(),
  })),
}));
for (let seed = 0; seed < RUNS; seed++) {
  const analyse = studiesOf(featureSites(scenario, random));
  for (const { study, tally } of lines.flatMap(({ cells }) => cells)) {
    tally.addResult(await analyse(study, { seed }), scenario);
  }
}
const row = startTable(`FDR / power among ${FEATURES} features, ${RUNS} runs, target 0.1`, [
  "Design",
  ...Object.keys(SCORES),
]);
for (const { name, cells } of lines) row(name, ...cells.map(({ tally }) => `${tally}`));
