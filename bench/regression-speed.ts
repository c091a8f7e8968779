// Time and memory of models of ten covariates, beside R's: npm run bench -- regression-speed [ROWS] [MODEL]
// The rows lie in a private file, as an agent's do. It reads Linux's /proc.
import { execFileSync } from "node:child_process";
import { discard } from "../services/base/discard.js";
import { arrayTable } from "../services/data/arrays.js";
import { dictionarySchema } from "../services/data/dictionary.js";
import { publicRandom } from "../services/numerics/random.js";
import { drawSite, levelsUpTo } from "../services/simulation/population.js";
import { simulate } from "../services/simulation/simulate.js";
import { parseStudy } from "../services/study/schema.js";
import { privateFile } from "../site-agent/data/private-copy.js";
import { storedTable, storeTable } from "../site-agent/threads/stored-table.js";
import { forgetPeak, peakMegabytes } from "./support/proc.js";
import { startTable } from "./support/table.js";
import { timed } from "./support/timing.js";

/** R would need more memory than a small machine has. */
const MOST_FOR_R = 2e6;
const rows = Number(process.argv[2] ?? 1e6);
const covariates = Array.from({ length: 10 }, (_, at) => `x${at + 1}`);
const number = { type: "number" as const };
const columns = {
  ...Object.fromEntries(covariates.map((name) => [name, number])),
  ...{ time: number, y: levelsUpTo(2) },
};
const data = drawSite(
  {
    columns,
    draw(cells, at, random) {
      let risk = 0;
      for (const name of covariates) risk += 0.2 * (cells[name][at] = random.normal());
      const death = random.exponential() / Math.exp(risk);
      [cells.time[at], cells.y[at]] = [Math.min(death, 0.5), Number(death < 0.5)];
    },
  },
  rows,
  publicRandom(rows),
);
const dictionary = dictionarySchema.parse({ columns });
const { file, remove } = await privateFile();
const index = await storeTable(arrayTable(data, dictionary), dictionary, file);
for (const { buffer } of Object.values(data)) discard(new Uint8Array(buffer));

/** The processor seconds of a fit to data of the same law. */
function secondsInR(fit: string): number {
  const script = `x <- matrix(rnorm(${rows} * 10), ncol = 10)
    death <- rexp(${rows}) / exp(0.2 * rowSums(x)); y <- death < 0.5; time <- pmin(death, 0.5)
    library(survival); cat(sum(system.time(${fit})[1:2]))`;
  return Number(execFileSync("Rscript", ["-e", script], { encoding: "utf8" }));
}

const formula = `y ~ ${covariates.join(" + ")}`;
const MODELS = {
  logistic: [{ method: "regression", family: "binomial", formula }, "glm(y ~ x, binomial)"],
  Cox: [{ method: "survival", time: "time", event: "y", covariates }, "coxph(Surv(time, y) ~ x)"],
} as const;

const row = startTable(`${rows} rows, ε = 1`, ["Model", "Rounds", "CPU s", "R, CPU s", "Peak MB"]);
for (const [name, [study, fit]] of Object.entries(MODELS)) {
  if (!new RegExp(process.argv[3] ?? "").test(name)) continue;
  let steps;
  forgetPeak();
  const { cpu } = await timed(async () => {
    const asked = parseStudy({ ...study, privacy: { epsilon: 1 } });
    const site = { name: "large", table: storedTable(file.fd, index) };
    ({ steps } = (await simulate(asked, dictionary, [site])).details);
  });
  row(name, steps, cpu, rows > MOST_FOR_R ? "" : secondsInR(fit), peakMegabytes());
}
await remove();
