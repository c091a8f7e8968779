// One study of 100,000 features, with masks, under each kind of score and trust.
// Usage: npm run bench -- discoveries-scale [PEOPLE_AT_EACH_OF_3_SITES]
import { publicRandom } from "../services/numerics/random.js";
import { BOUNDS, featureSites, studiesOf, Tally } from "../test/support/features.js";
import { startTable } from "./support/table.js";

const people = Number(process.argv[2] ?? 200);
const scenario = { features: 100_000, people, signals: 50, effect: 0.7 };
const analyse = studiesOf(featureSites(scenario, publicRandom("scale")));
const sideInformation = Object.fromEntries(
  Array.from({ length: scenario.features }, (_, feature) => [`g${feature}`, feature]),
);
const STUDIES = {
  "products, distributed, BH": { bounds: BOUNDS, privacy: { rho: 10_000 } },
  "products, curator, BH": { bounds: BOUNDS, trust: "curator", privacy: { rho: 100 } },
  "p-values, distributed, AdaPT": { sideInformation, privacy: { rho: 10_000 } },
  "p-values, curator, AdaPT": { sideInformation, trust: "curator", privacy: { rho: 100 } },
};

const row = startTable(`100,000 features, ${3 * people} people, all sites in one process`, [
  "Study",
  "ρ",
  "FDP / power",
  "CPU s",
]);
for (const [name, fields] of Object.entries(STUDIES)) {
  const tally = new Tally();
  const start = process.cpuUsage();
  tally.addResult(await analyse(fields, { seed: name, masks: true }), scenario);
  const { user, system } = process.cpuUsage(start);
  row(name, fields.privacy.rho, `${tally}`, (user + system) / 1e6);
}
