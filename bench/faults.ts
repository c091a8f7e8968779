// npm run bench -- faults [SCHEDULES] [FIRST SEED]: the seeded fault simulation, at length.
// Each seed gives 25 schedules, so processes with seeds far apart can share a run.
import { newTally, runSchedules } from "../test/support/fault-schedules.js";
import { startTable } from "./support/table.js";

const [schedules = 100_000, firstSeed = 1000] = process.argv.slice(2).map(Number);
const tally = { broken: 0, ...newTally() };
const row = startTable("Fault schedules, and the rules that they broke", [
  ...Object.keys(tally),
  "CPU s",
]);
for (let seed = firstSeed; tally.schedules < schedules; seed++) {
  await runSchedules(seed, tally).catch((error: Error) => {
    console.error(error.message);
    tally.broken++;
    process.exitCode = 1;
  });
  const { user, system } = process.cpuUsage();
  const isDue = (seed + 1 - firstSeed) % 20 === 0 || tally.schedules >= schedules;
  if (isDue) row(...Object.values(tally), Math.round((user + system) / 1e6));
}
