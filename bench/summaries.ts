// Baseline tables, flows, weighted differences, a risk's performance and a comparison of sites, each
// alone at ε = 1 on fresh samples of 5,000 from the stroke trial, at its six sites. The truth is the
// whole cohort's answer at a huge budget, which the tests hold against R.
// Arguments: a number of runs, and a pattern for the studies' names.
import { arrayTable, inferDictionary } from "../services/data/arrays.js";
import { median } from "../services/numerics/median.js";
import { publicRandom } from "../services/numerics/random.js";
import type { Estimate } from "../services/results/result.js";
import { simulate } from "../services/simulation/simulate.js";
import { parseStudy } from "../services/study/schema.js";
import { strokeTrial } from "../test/support/tables.js";
import { startTable } from "./support/table.js";

const [runs = "1000", pattern = ""] = process.argv.slice(2);
const PEOPLE = 5000;
const RANGES = { AGE: [16, 100], RSBP: [70, 300], RDELAY: [0, 48] };
const CATEGORIES = ["RXASP", "SEX", "RCONSC", "RATRIAL"];

const trial = strokeTrial();
const names = trial.names.map((name) => name.replace("site-", ""));
const cohort = trial.data.map((site) => ({
  ...Object.fromEntries(CATEGORIES.map((name) => [name, site[name]])),
  ...Object.fromEntries(
    [...Object.keys(RANGES), "DIED"].map((name) => [name, site[name].map(Number)]),
  ),
}));
const dictionary = inferDictionary(cohort, {});
for (const [name, range] of Object.entries(RANGES))
  Object.assign(dictionary.columns[name], { range });
const everyone = cohort.reduce((sum, site) => sum + site.AGE.length, 0);

const group = { column: "RXASP", treated: "Y", control: "N" };
const pressure = { method: "mean-difference", column: "RSBP", group };
const weights = { column: "1 + RDELAY / 24", max: 3 };
const table = { method: "table", layout: "margins", by: "RXASP" };

/** Each study, with the terms whose first rows are judged. `@` picks a group. */
const STUDIES: Record<string, [object, string[]]> = {
  "Baseline table": [
    {
      ...table,
      columns: ["AGE", "RSBP", "RDELAY", "SEX", "RCONSC"],
      summaries: { RDELAY: "median" },
    },
    [
      "mean of AGE",
      "median of RDELAY",
      "SEX = M",
      ...["AGE", "RDELAY", "SEX = M"].map((of) => `standardised difference: ${of}`),
    ],
  ],
  Flow: [
    {
      method: "flow",
      steps: ["AGE >= 50", 'RATRIAL == "N"'].map((where) => ({ name: where, where })),
    },
    ['RATRIAL == "N"'],
  ],
  Performance: [
    {
      method: "performance",
      outcome: "DIED",
      risk: '1 / (1 + exp(5.5 - 0.05 * AGE - 1.5 * (RCONSC != "F")))',
    },
    ["auc", "brier", "calibration slope"],
  ],
  "Weighted difference": [{ ...pressure, weights }, ["Y - N"]],
  "Weighted by propensity": [
    {
      ...pressure,
      group: { column: "SEX", treated: "M", control: "F" },
      propensity: { formula: "SEX ~ AGE + RCONSC" },
    },
    ["M - F"],
  ],
  Subgroups: [{ ...pressure, subgroups: ["SEX"] }, ["Y - N", "Y - N@M"]],
  "Site comparison": [
    { method: "site-comparison", formula: "DIED ~ AGE + SEX + RCONSC" },
    names.map((site) => `observed/expected@${site}`),
  ],
  "Weighted table": [{ ...table, columns: ["AGE", "SEX"], weights }, ["mean of AGE", "SEX = M"]],
};

const sitesOf = (data: typeof cohort) =>
  data.map((columns, at) => ({ name: names[at], table: arrayTable(columns, dictionary) }));
const random = publicRandom("summaries");
const sample = () =>
  sitesOf(
    cohort.map((site) => {
      const size = site.AGE.length;
      const rows = Array.from({ length: Math.round((size * PEOPLE) / everyone) }, () =>
        random.integer(size),
      );
      return Object.fromEntries(
        Object.entries(site).map(([name, values]) => [name, rows.map((row) => values[row])]),
      );
    }),
  );

async function rowsOf(
  [study, terms]: [object, string[]],
  sites: ReturnType<typeof sitesOf>,
  privacy: object,
) {
  const options = { seed: random.uniform(), masks: false };
  const { estimates } = await simulate(
    parseStudy({ ...study, privacy }),
    dictionary,
    sites,
    options,
  );
  return terms.map((term): Estimate => {
    const [name, group] = term.split("@");
    const row = estimates.find((one) => one.term === name && (!group || one.group === group));
    if (!row) return { term };
    return "share" in row
      ? { term, estimate: row.share, low: row.shareLow, high: row.shareHigh }
      : row;
  });
}

const HUGE = { rho: 1e6 };
const studies = Object.entries(STUDIES).filter(([name]) => new RegExp(pattern).test(name));
const found = studies.map(() => [] as Estimate[][]);
const plain = studies.map(() => [] as Estimate[][]);
for (let run = 0; run < Number(runs); run++) {
  const sites = sample();
  for (const [at, [name, study]] of studies.entries()) {
    found[at].push(await rowsOf(study, sites, { epsilon: 1 }));
    // A flow counts the people held, so each sample has its own truth, and no width without noise.
    if (run < 9 || name === "Flow") plain[at].push(await rowsOf(study, sites, HUGE));
  }
}

const row = startTable(`95% intervals over ${runs} runs`, [
  "Study",
  "Term",
  "Withheld %",
  "Covered %",
  "Width ÷ non-private",
]);
const width = (rows: Estimate[]): number => median(rows.map(({ low, high }) => high! - low!));
for (const [at, [name, study]] of studies.entries()) {
  const whole = await rowsOf(study, sitesOf(cohort), HUGE);
  for (const [place, term] of study[1].entries()) {
    const answered = found[at]
      .map((rows, run) => ({
        ...rows[place],
        truth: (name === "Flow" ? plain[at][run] : whole)[place].estimate!,
      }))
      .filter(({ low, high }) => low !== undefined && high !== undefined);
    const covered = answered.filter(({ low, high, truth }) => low! <= truth && truth <= high!);
    const ratio =
      name === "Flow"
        ? `± ${width(answered) / 2} people`
        : width(answered) / width(plain[at].map((rows) => rows[place]));
    row(
      name,
      term,
      100 * (1 - answered.length / Number(runs)),
      (100 * covered.length) / answered.length,
      ratio,
    );
  }
}
