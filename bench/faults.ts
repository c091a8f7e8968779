// npm run bench -- faults [SCHEDULES] [FIRST SEED]: the seeded fault simulation, at length.
// Each seed gives 25 schedules, so processes with seeds far apart can share a run.
import { newTally, runSchedules, SCHEDULES_A_SEED } from "../test/support/fault-schedules.js";
import { startTable } from "./support/table.js";

const [schedules = 100_000, firstSeed = 1000] = process.argv.slice(2).map(Number);
const tally = newTally();
const row = startTable("Fault schedules without a broken rule", [...Object.keys(tally), "CPU s"]);
for (let seed = firstSeed; tally.schedules < schedules; seed++) {
  await runSchedules(seed, tally);
  const { user, system } = process.cpuUsage();
  const isDue = tally.schedules % (20 * SCHEDULES_A_SEED) === 0 || tally.schedules >= schedules;
  if (isDue) row(...Object.values(tally), Math.round((user + system) / 1e6));
}
