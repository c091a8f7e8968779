// What is on disk must mean the same to every later release.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { startCoordinator } from "../../coordinator/coordinator.js";
import { budgetLines } from "../../coordinator/federation/views.js";
import { connect } from "../../coordinator/store/connect.js";
import { Store } from "../../coordinator/store/store.js";
import { submit } from "../../coordinator/studies/submit.js";
import { systemClock } from "../../services/base/clock.js";
import { silentLog } from "../../services/base/log.js";
import { settingsSchema } from "../../coordinator/settings.js";
import { peopleOf } from "../../services/data/select.js";
import { openSource } from "../../site-agent/data/source.js";
import { yearly } from "../support/hospital.js";
import { startPostgres } from "../support/postgres.js";
import { released } from "../support/release.js";
import { scratchFolder } from "../support/scratch.js";
import { COUNT } from "../support/world.js";

const [folder, removeFolder] = scratchFolder();
afterAll(removeFolder);

test("a PostgreSQL store of the release opens with every account as it was", async () => {
  const postgres = await startPostgres();
  const { World } = await released("test/support/world.js");
  const views = await released("coordinator/federation/views.js");
  const world = await World.create({ store: postgres.url, clock: systemClock });
  try {
    const pure = { ...COUNT, privacy: { epsilon: 0.5, delta: 0 } };
    for (const study of [COUNT, COUNT, pure]) await world.run(study);
    await world.run(pure, { analyst: "bo" });
    await world.settled();
    const admin = { name: "root", role: "admin" };
    const used = (lines) =>
      lines
        .map(({ scope, site, analyst, used }) => JSON.stringify([scope, site, analyst, used]))
        .sort();
    const before = used(await views.budgetLines(admin, world.coordinator));
    await world.replicas.pop().coordinator.stop();
    await world.db.destroy();

    const { sender, network } = world;
    world.db = await connect(postgres.url, sender.federation);
    const store = new Store(world.db, sender.key, systemClock);
    const basics = {
      sender,
      store,
      settings: settingsSchema.parse({}),
      clock: systemClock,
      log: silentLog,
    };
    const coordinator = await startCoordinator(basics, (events) => network.hub(events));
    world.replicas.push({ coordinator });
    expect(used(await budgetLines(admin, coordinator))).toEqual(before);
    const document = { ...COUNT, privacy: { rho: 998 } };
    await expect(submit({ document, analyst: "ada" }, coordinator)).rejects.toThrow(
      /ρ = 997.7\) is left/,
    );
  } finally {
    await world.close();
    await postgres.stop();
  }
});

test("an id's fingerprint never changes, or every person's pin would be lost", async () => {
  writeFileSync(join(folder, "ids.csv"), "id,year,x\n17,2020,1\nMRN-0042,2020,1\n0042,2020,1\n");
  const dictionary = yearly([2020]);
  const { table, close } = await openSource({ file: "ids.csv" }, dictionary, folder);
  const prints = await (await peopleOf(table, dictionary)).fingerprints();
  await close();
  expect([...prints]).toEqual([
    3694345007, 870189785, 1273144510, 1673851138, 2734027919, 2981957775,
  ]);
});
