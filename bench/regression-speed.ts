// Time and memory of a logistic model at one site: npm run bench -- regression-speed [ROWS]
import { publicRandom } from "../services/numerics/random.js";
import { analyse } from "../services/simulation/analyse.js";
import { regressions } from "../test/support/models.js";
import { drawSite } from "../test/support/samples.js";
import { startTable } from "./support/table.js";

const { study, population } = regressions.logistic;
const row = startTable(study.formula, ["Rows", "Steps", "CPU s", "Wall s", "Peak MB"]);
for (const rows of (process.argv[2] ?? "1e6,1e7").split(",").map(Number)) {
  const data = drawSite(population, rows, publicRandom(rows));
  const [cpu, wall] = [process.cpuUsage(), performance.now()];
  const { details } = await analyse({ ...study, privacy: { epsilon: 1 } }, data, {
    dictionary: { columns: population.columns },
  });
  const { user, system } = process.cpuUsage(cpu);
  const peak = Math.round(process.resourceUsage().maxRSS / 1024);
  row(rows, `${details.steps}`, (user + system) / 1e6, (performance.now() - wall) / 1000, peak);
}
