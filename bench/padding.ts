// npm run bench -- padding [ROWS] [STUDY...]: how much longer a round's slot is than its sum. One
// site of a federation sums in the built agent's threads, and is watched from outside as it does.
import assert from "node:assert/strict";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Threads } from "../dist/site-agent/threads/threads.js";
import { systemClock } from "../services/base/clock.js";
import { dictionarySchema } from "../services/data/dictionary.js";
import { defaultCeiling } from "../site-agent/timing/slot.js";
import { scratchFolder } from "../test/support/scratch.js";
import { World } from "../test/support/world.js";
import { dictionary, STUDIES, writeLargeCsv } from "./support/large-csv.js";
import { startTable } from "./support/table.js";

const [rows = "1e6", ...names] = process.argv.slice(2);
const [dir, remove] = scratchFolder();
const threads = new Threads(1);
let rounds: { unpadded: number; padded: number }[] = [];

/** Notes when each sum really ends, which an agent never looks at. */
function watched(data) {
  return {
    async begin(sum, desk) {
      const asked = performance.now();
      const running = await data.begin(sum, desk);
      const began = performance.now();
      const round = { unpadded: 0, padded: 0 };
      let outcome;
      void (async () => {
        while (!(outcome ??= running.outcome())) await sleep(1);
        round.unpadded = performance.now() - began;
      })();
      const end = (): void => {
        rounds.push(Object.assign(round, { padded: performance.now() - asked }));
        running.end();
      };
      return { ...running, outcome: () => outcome, end };
    },
  };
}

async function largeSite() {
  const source = { file: join(dir, "site.csv") };
  await writeLargeCsv(source.file, Number(rows));
  const dataset = { source, dictionary: dictionarySchema.parse(dictionary) };
  const loaded = await threads.load({ dir, ledgerPath: ":memory:", name: "trial", dataset }, true);
  return threads.hold(loaded, { ...dataset, ceiling: defaultCeiling(Number(rows)) });
}

const data = await largeSite();
const nobody = { id: [], cost: [], age: [], sex: [], days: [], died: [] };
const sites = { a: nobody, b: nobody };
const world = await World.create({ clock: systemClock, dictionary, sites });
const large = world.site("a");
large.setup.holdings[0].data = watched(data);

const row = startTable(`Rounds over ${rows} rows (target: at most 3 times unpadded)`, [
  ...["study", "rounds", "unpadded ms a round", "padded ms a round"],
  ...["padded ÷ unpadded", "worst round", "overruns"],
]);
for (const [name, study] of Object.entries(STUDIES)) {
  if (names.length > 0 && !names.includes(name)) continue;
  rounds = [];
  const before = large.agent.vitals.overruns;
  const view = await world.finished(
    await world.submit({ ...study, privacy: { epsilon: 1 } }),
    3600,
  );
  assert.equal(view.state, "done", view.error);
  const [unpadded, padded] = (["unpadded", "padded"] as const).map(
    (kind) => rounds.reduce((sum, round) => sum + round[kind], 0) / rounds.length,
  );
  const worst = Math.max(...rounds.map((round) => round.padded / round.unpadded));
  const overruns = large.agent.vitals.overruns - before;
  row(name, rounds.length, unpadded, padded, padded / unpadded, worst, overruns);
}
await world.close();
await data.close();
await threads.end();
remove();
