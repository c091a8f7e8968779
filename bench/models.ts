// Width and coverage of models: npm run bench -- models SUITE [RUNS [NAME [EPSILON [PEOPLE]]]]
import { median } from "../services/numerics/median.js";
import { Budget } from "../services/privacy/budget.js";
import { analyses } from "./support/analysis-trials.js";
import { heldOut } from "./support/held-out-trials.js";
import { alone, observational, right, wholePaper, wrong } from "./support/model-trials.js";
import { resample, type Trial } from "./support/resampling.js";
import { startTable } from "./support/table.js";

const paper = Object.fromEntries(
  [true, false].flatMap((hasRanges) =>
    [2000, 5000].map((people) => [
      `${people} ${hasRanges ? "with" : "without"} ranges`,
      () => wholePaper(people, hasRanges),
    ]),
  ),
);
const SUITES: Record<string, Record<string, () => Trial>> = {
  paper,
  alone,
  wrong,
  right,
  analyses,
  "held-out": heldOut,
  observational: { ate: () => observational("ate"), overlap: () => observational("overlap") },
};

const [suite = "paper", runs = "1000", only = "", epsilon = "1", size] = process.argv.slice(2);
const percent = (share: number): number => +(100 * share).toFixed(1);

for (const [name, make] of Object.entries(SUITES[suite]).filter(([name]) => name.match(only))) {
  const trial = make();
  const people = Number(size ?? trial.people);
  const privacy = { epsilon: +epsilon };
  const { terms, warned } = await resample(
    { ...trial, people, study: { ...trial.study, privacy } },
    +runs,
  );
  const heads = [
    "Term",
    "Width over pooled",
    "Covers, %",
    "Misses unwarned, %",
    "Withheld, %",
    "Bias, in pooled errors",
    "Error over standard error",
  ];
  const row = startTable(`${name}: ${people} people, ε = ${epsilon}, ${runs} runs`, heads);
  for (const one of terms) {
    row(
      one.name,
      +one.width.toFixed(2),
      percent(1 - one.missed),
      percent(one.unwarned),
      percent(one.withheld),
      +one.bias.toFixed(2),
      +one.spread.toFixed(2),
    );
  }
  const sites = trial.siteColumn
    ? new Set(trial.cohort.rows.map((one) => one[trial.siteColumn])).size
    : 6;
  const limit = Math.sqrt(
    1 + ((sites / (sites - 1)) * terms.length) / (2 * Budget.of(privacy).rho * people),
  );
  const given = terms.filter(({ width }) => width > 0);
  console.log(
    `\nMedian width ${median(given.map(({ width }) => width)).toFixed(2)} (the limit is ${limit.toFixed(2)}); ` +
      `least coverage ${percent(1 - Math.max(...terms.map(({ missed }) => missed || 0)))}%; ` +
      `withheld ${percent(terms.reduce((sum, { withheld }) => sum + withheld, 0) / terms.length)}%; ` +
      `runs with a warning ${percent(warned)}%`,
  );
}
