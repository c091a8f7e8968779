// The false discovery rate of the whole method, on fresh data in every run.
// Usage: npm run bench -- discoveries-fdr [RUNS]
import { publicRandom } from "../services/numerics/random.js";
import { BOUNDS, featureSites, type Scenario, studiesOf, Tally } from "../test/support/features.js";
import { startTable } from "./support/table.js";

const RUNS = Number(process.argv[2] ?? 500);
const FDR = 0.1;
const size = { features: 80, people: 130 };
const SCENARIOS: Record<string, Scenario> = {
  "all null": { ...size, signals: 0, effect: 0 },
  sparse: { ...size, signals: 12, effect: 0.8 },
  "off-centre nulls": { ...size, signals: 16, effect: 4, offCentre: 2 },
  "sites differ": { ...size, signals: 12, effect: 1, confounded: true },
  correlated: { ...size, signals: 12, effect: 0.8, correlation: 0.5 },
};
const sideInformation = Object.fromEntries(
  Array.from({ length: size.features }, (_, feature) => [`g${feature}`, feature]),
);
const PROCEDURES = {
  BH: { procedure: "bh" },
  Bonferroni: { procedure: "bonferroni" },
  AdaPT: { sideInformation },
  "AdaPT, one-sided": { sideInformation, alternative: "greater" },
};
const TRUSTS = {
  distributed: {},
  screened: { search: "screen", picks: 30 },
  curator: { trust: "curator", picks: 30 },
};

const row = startTable(`FDR / power over ${RUNS} runs, target ${FDR}`, [
  "Scenario",
  "Scores",
  "Trust",
  ...Object.keys(PROCEDURES),
]);
const over: string[] = [];
for (const [name, scenario] of Object.entries(SCENARIOS)) {
  const random = publicRandom(name);
  const lines = ["products", "p-values"].flatMap((scores) =>
    Object.entries(TRUSTS).map(([trust, more]) => ({
      labels: [name, scores, trust],
      cells: Object.entries(PROCEDURES).map(([procedure, fields]) => ({
        procedure,
        study: { scores, bounds: BOUNDS, fdr: FDR, privacy: { rho: 8 }, ...more, ...fields },
        tally: new Tally(),
      })),
    })),
  );
  for (let run = 0; run < RUNS; run++) {
    const analyse = studiesOf(featureSites(scenario, random));
    for (const { study, tally } of lines.flatMap((line) => line.cells)) {
      tally.addResult(await analyse(study, { seed: `${name} ${run}` }), scenario);
    }
  }
  for (const { labels, cells } of lines) {
    row(...labels, ...cells.map(({ tally }) => `${tally}`));
    const high = cells.filter(({ tally }) => tally.fdr > FDR + 2 * tally.error);
    over.push(...high.map(({ procedure }) => [...labels, procedure].join(", ")));
  }
}
console.log(`\nOver the target by two standard errors: ${over.join("; ") || "none"}.`);
