// `npm run bench -- cohorts [MILLIONS]`: how long a budget lasts with cohorts, and what pinning costs.
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { Refused } from "../services/base/errors.js";
import { dictionarySchema } from "../services/data/dictionary.js";
import { privateFile } from "../site-agent/data/private-copy.js";
import { openSource } from "../site-agent/data/source.js";
import { LedgerDatabase } from "../site-agent/ledger/database.js";
import { pinCohorts } from "../site-agent/ledger/pins.js";
import { storedTable, storeTable } from "../site-agent/threads/stored-table.js";
import { exportOf, yearly } from "../test/support/hospital.js";
import { scratchFolder } from "../test/support/scratch.js";
import { World } from "../test/support/world.js";
import { startTable } from "./support/table.js";
import { stopwatch, timed } from "./support/timing.js";

const YEARS = Array.from({ length: 10 }, (_, at) => 2021 + at);
const STUDIES_A_YEAR = 4;
const MEAN = { method: "mean", column: "x", bounds: [0, 50_000], privacy: { epsilon: 1 } };

/** Each year brings more new patients than the last, and a third of the earlier ones come back. */
async function tenYears(hasCohorts: boolean): Promise<number[]> {
  const world = await World.create({ rules: { policy: { budget: { epsilon: 5 } } } });
  const visits: [id: number, year: number][] = [];
  let [people, done] = [0, 0];
  for (const [at, year] of YEARS.entries()) {
    for (let id = at % 3; id < people; id += 3) visits.push([id, year]);
    for (let fresh = 1000 + 200 * at; fresh > 0; fresh--) visits.push([people++, year]);
    const known = hasCohorts ? YEARS.slice(0, at + 1) : undefined;
    const trial = { columns: exportOf(visits), dictionary: yearly(known) };
    for (const site of world.sites.values()) await site.stock({ trial });
    await world.untilKnown();
    for (let study = 0; study < STUDIES_A_YEAR; study++) {
      const view = await world.run({ ...MEAN, cohorts: known?.slice(-3) }).catch((error) => {
        if (!(error instanceof Refused)) throw error;
      });
      done += Number(view?.state === "done");
      await world.settled();
    }
  }
  const spent = world
    .site("a")
    .steward.ledger(0)
    .budgets.map(({ used }) => used.epsilon);
  await world.close();
  return [done, Math.max(...spent)];
}

const lasting = startTable("Ten years, four studies a year at ε = 1, under a cap of ε = 5", [
  ...["Accounts", `Studies run, of ${YEARS.length * STUDIES_A_YEAR}`, "Largest loss (ε)"],
]);
lasting("One for the site", ...(await tenYears(false)));
lasting("By cohort", ...(await tenYears(true)));

const people = 1e6 * Number(process.argv[2] ?? 10);
const [folder, removeFolder] = scratchFolder();
const usual = yearly(YEARS);
const dictionary = dictionarySchema.parse({
  ...usual,
  columns: { ...usual.columns, age: { type: "number" }, sex: { type: "category" } },
});
const database = new LedgerDatabase(join(folder, "ledger.db"));
const duck = await (await DuckDBInstance.create()).connect();
const pinning = startTable(`Loading ${people} people from a CSV file of five columns`, [
  ...["Export", "Newly pinned", "Loading, CPU s", "Pinning, CPU s", "Added"],
]);
for (const [name, first] of [
  ["The first", 0],
  ["The next, in another order", people / 10],
] as const) {
  const path = join(folder, "export.csv");
  await duck.run(`copy (
    select ${first} + i * ${first > 0 ? 7_368_787 : 1} % ${people} as id, 2021 + i % 10 as year,
      round(1000 * random(), 2) as x, 20 + i % 61 as age, if(i % 2 = 0, 'F', 'M') as sex
    from range(${people}) as people(i)) to '${path}'`);
  const read = stopwatch();
  const { file, remove } = await privateFile();
  const source = await openSource({ file: path }, dictionary, ".");
  await source.digest();
  const table = storedTable(file.fd, await storeTable(source.table, dictionary, file));
  await source.close();
  const loading = read().cpu;
  let added = 0;
  const { cpu } = await timed(async () => {
    added = (await pinCohorts(database, "trial", table, dictionary))!.added;
  });
  pinning(name, added, loading, cpu, `${Math.round((100 * cpu) / loading)}%`);
  await remove();
}
database.close();
removeFolder();
