// A plan's width beside the width that the study then gives, on the public research data.
// A guess gives the data's true size and moments. The pilot is 1,000 people of the largest site.
import { existsSync, readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { inspectSiteFiles } from "../cli/site-files.js";
import { countPeople } from "../services/data/select.js";
import { publicRandom } from "../services/numerics/random.js";
import { planStudy, type PlanRequest } from "../services/planning/index.js";
import { PilotPeople } from "../services/planning/pilot.js";
import { simulate } from "../services/simulation/simulate.js";
import { parseStudy } from "../services/study/schema.js";
import { openSource } from "../site-agent/data/source.js";
import { startTable } from "./support/table.js";

const RUNS = 9;
const arms = (column: string, treated: string, control: string) => ({ column, treated, control });
const COSTS = { mean: 173, sd: 503, skewed: true };

type Case = [study: Record<string, unknown>, guess: PlanRequest["guess"]];
const SETS: { folder: string; person?: string; cases: Case[] }[] = [
  {
    folder: "rand-hie",
    person: "zper",
    cases: [
      [{ method: "count" }, {}],
      [{ method: "mean", column: "meddol" }, COSTS],
      [{ method: "quantiles", column: "meddol", probabilities: [0.5] }, COSTS],
      [
        { method: "mean-difference", column: "meddol", group: arms("plan", "free", "paying") },
        { ...COSTS, treated: 0.335 },
      ],
    ],
  },
  {
    folder: "ist",
    cases: [
      [
        { method: "mean", column: "AGE" },
        { mean: 72, sd: 11.6 },
      ],
      [
        { method: "posterior-interval", parameter: "proportion", column: "DIED" },
        { proportion: 0.22 },
      ],
      [
        { method: "chi-square", rows: "RXASP", columns: "DIED" },
        { proportion: 0.22, effect: 0 },
      ],
      [
        { method: "regression", family: "binomial", formula: "DIED ~ RXASP + AGE + SEX" },
        { proportion: 0.22 },
      ],
      [
        { method: "subsample", family: "gaussian", formula: "RSBP ~ RXASP + AGE" },
        { mean: 160, sd: 27.6 },
      ],
      [
        { method: "survival", time: "TD", event: "DIED", times: [180] },
        { mean: 200, proportion: 0.27 },
      ],
    ],
  },
];

const row = startTable("Widths at ε = 1, and each plan's over the study's", [
  "Study",
  "Its width",
  "From a guess",
  "From a pilot",
]);
for (const { folder, person, cases } of SETS) {
  const path = fileURLToPath(new URL(`../../shared/data/${folder}/`, import.meta.url));
  if (!existsSync(path)) throw new Error(`this benchmark reads ${path}`);
  const names = readdirSync(path).filter((name) => name.endsWith(".csv"));
  const files = await inspectSiteFiles(
    names.map((name) => path + name),
    { person },
  );
  const { dictionary } = files;
  const sites = [];
  for (const { name, source } of files.sites) {
    sites.push({ name, ...(await openSource(source, dictionary, ".")) });
  }
  const sizes = await Promise.all(sites.map(({ table }) => countPeople(table, dictionary)));
  const size = { people: sizes.reduce((a, b) => a + b), sites: sites.length };
  const largest = await PilotPeople.of(sites[sizes.indexOf(Math.max(...sizes))].table, !!person);
  const pilot = largest.table(1000, publicRandom("pilot"));
  for (const [fields, guess] of cases) {
    const study = { ...fields, privacy: { epsilon: 1 } };
    const plan = async (known: PlanRequest["guess"], pilot?: (typeof sites)[0]["table"]) =>
      (await planStudy({ study, guess: { ...size, ...known } }, { dictionary, pilot })).analyses[0];
    const plans = [await plan(guess), await plan({}, pilot)];
    const widths = [];
    for (let seed = 0; seed < RUNS; seed++) {
      const result = await simulate(parseStudy(study), dictionary, sites, { seed, masks: false });
      const { low = NaN, high = NaN } = result.estimates.find((one) => one.term === plans[0].term)!;
      widths.push(high - low);
    }
    const real = Float64Array.from(widths).sort()[RUNS >> 1];
    const ratios = plans.map(({ width = NaN }) => (width / real).toFixed(2));
    row(`${folder}: ${fields.method}, ${plans[0].term}`, real, ...ratios);
  }
  await Promise.all(sites.map((site) => site.close()));
}
