// Time and memory of models of ten covariates, beside R's: npm run bench -- regression-speed [ROWS]
import { execFileSync } from "node:child_process";
import { publicRandom } from "../services/numerics/random.js";
import { analyse } from "../services/simulation/analyse.js";
import { drawSite, levelsUpTo } from "../services/simulation/population.js";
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
  let steps;
  const { cpu } = await timed(async () => {
    const asked = { ...study, privacy: { epsilon: 1 } };
    ({ steps } = (await analyse(asked, data, { dictionary: { columns } })).details);
  });
  const peak = Math.round(process.resourceUsage().maxRSS / 1024);
  row(name, steps, cpu, rows > MOST_FOR_R ? "" : secondsInR(fit), peak);
}
