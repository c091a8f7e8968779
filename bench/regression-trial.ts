// Models of the International Stroke Trial at ε = 1: npm run bench -- regression-trial [RUNS]
import { readFileSync } from "node:fs";
import { arrayTable, inferDictionary } from "../services/data/arrays.js";
import { simulate } from "../services/simulation/simulate.js";
import { parseStudy } from "../services/study/schema.js";
import { termOf } from "../test/support/samples.js";
import { startTable } from "./support/table.js";

const runs = Number(process.argv[2] ?? 20);
const names = ["italy", "netherlands", "other", "poland", "switzerland", "uk"];
const data = names.map((name) => {
  const text = readFileSync(
    new URL(`../../shared/data/ist/site-${name}.csv`, import.meta.url),
    "utf8",
  );
  const [head, ...rows] = text
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(","));
  return Object.fromEntries(head.map((column, at) => [column, rows.map((row) => row[at])]));
});
const dictionary = inferDictionary(data, {});
const sites = names.map((name, at) => ({ name, table: arrayTable(data[at], dictionary) }));

const covariates = ["AGE", "SEX", "RSBP", "RCONSC"];
const formula = `dead_or_dependent ~ RXASP + ${covariates.join(" + ")}`;
const survival = {
  method: "survival",
  time: "TD",
  event: "DIED",
  group: "RXASP",
  times: [14, 90, 180],
};
/** Each with R's standard error for aspirin on the pooled data. */
const models = [
  ["logistic", { method: "regression", family: "binomial", formula }, 0.03267855],
  ["hazard ratio, alone", survival, 0.03026083],
  ["hazard ratio, adjusted", { ...survival, covariates }, 0.03026641],
] as const;

const heads = ["Model", "Median", "Largest", "Runs that give RCONSCU", "CPU s", "Wall s"];
const row = startTable(`Width of the interval for aspirin over R's, in ${runs} runs`, heads);
for (const [name, fields, pooled] of models) {
  const study = parseStudy({
    ...fields,
    levels: { RCONSC: ["F", "D", "U"] },
    privacy: { epsilon: 1 },
  });
  const [cpu, wall] = [process.cpuUsage(), performance.now()];
  const results = [];
  for (let seed = 0; seed < runs; seed++)
    results.push(await simulate(study, dictionary, sites, { seed }));
  const widths = results
    .map((result) => termOf(result, "RXASPY"))
    .map(({ low = -Infinity, high = Infinity }) => (high - low) / (2 * 1.959964 * pooled))
    .sort((a, b) => a - b);
  const rare = results.filter((result) => termOf(result, "RCONSCU")?.estimate !== undefined).length;
  const seconds = [process.cpuUsage(cpu).user / 1e6, (performance.now() - wall) / 1000];
  row(name, widths[runs >> 1], widths[runs - 1], rare, ...seconds.map((all) => all / runs));
}
