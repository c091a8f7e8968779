// Seeded schedules of loss, delay, duplication, reordering and crashes, over the whole protocol.
import assert from "node:assert/strict";
import { allTotals } from "../../coordinator/store/accounts.js";
import { StoreTrouble } from "../../coordinator/store/store.js";
import { submit } from "../../coordinator/studies/submit.js";
import { Losses } from "../../services/accounts/holds.js";
import { Refused } from "../../services/base/errors.js";
import { publicRandom } from "../../services/numerics/random.js";
import { Wiretap } from "./wiretap.js";
import { columnsOf, World } from "./world.js";

/** Schedules that share a federation, and so a seed. */
export const SCHEDULES_A_SEED = 25;

const PEOPLE = { a: 10, b: 200, c: 4000 };
/** Sites allow an analyst this much ρ. A schedule's studies together may ask for more. */
const SITE_CAP = 2.5;
const STORM_SECONDS = 6;
const privacy = { rho: 1 };
const two = [1, 2].map((weight) => ({ name: `part ${weight}`, weight, method: "count" }));

const STUDIES = [
  { method: "count", privacy },
  { method: "count", privacy, dropouts: 1 },
  { method: "count", privacy: { epsilon: 1, delta: 0 } },
  { analyses: two, privacy, dropouts: 1 },
  { analyses: two, privacy, trust: "curator", dropouts: 1 },
];

export function newTally() {
  return {
    schedules: 0,
    crashes: 0,
    lost: 0,
    repeated: 0,
    abandoned: 0,
    done: 0,
    refused: 0,
    failed: 0,
  };
}

/** Runs one seed's schedules, and throws with the seed at the first broken rule. */
export async function runSchedules(seed: number, tally) {
  const random = publicRandom(seed);
  const world = await World.create({
    sites: Object.fromEntries(
      Object.entries(PEOPLE).map(([name, size]) => [name, columnsOf(size)]),
    ),
    rules: { policy: { perAnalyst: { rho: SITE_CAP }, trust: ["distributed", "curator"] } },
    settings: { quorum: { minSites: 2 }, timing: { grace: 0.5, patience: 0.5, lease: 1.5 } },
    replicas: 1 + (seed % 2),
  });
  const wiretap = new Wiretap(world);
  try {
    for (let at = 0; at < SCHEDULES_A_SEED; at++) {
      await runSchedule(world, wiretap, `analyst ${at}`, random.fork(`${at}`), tally);
      tally.schedules++;
    }
    await checkAccounts(world);
  } catch (cause) {
    throw new Error(`seed ${seed} breaks a rule: ${cause.message}`, { cause });
  } finally {
    await world.close();
  }
}

async function runSchedule(world, wiretap, analyst, random, tally) {
  const storm = startStorm(world, wiretap, random, tally);
  const ids = [];
  for (let count = random.uniform() < 0.25 ? 2 : 1; count > 0; count--) {
    const document = { ...STUDIES[random.integer(STUDIES.length)], deadline: 3600 };
    ids.push(await submitUntilSure(world, { document, analyst, idempotencyKey: `${count}` }));
  }
  for (const id of ids.filter(Boolean)) {
    const study = await untilFinished(world, id);
    await checkStudy(world, wiretap, study, tally);
  }
  await world.until("every process to be back", () => storm.down === 0);
  wiretap.check(SITE_CAP);
  storm.end();
}

function startStorm(world, wiretap, random, tally) {
  const { clock } = world;
  const calmFrom = clock.now() + 1000 * STORM_SECONDS;
  const [loss, repeat, crash] = [0.15, 0.2, 0.06].map((most) => most * random.uniform());
  const delay = [5, 50, 600][random.integer(3)];
  let isOver = false;
  const happens = (chance) => !isOver && clock.now() < calmFrom && random.uniform() < chance;
  const storm = { down: 0, end: () => (isOver = true) };
  world.network.carrier = (passage, deliver) => {
    wiretap.hear(passage);
    if (happens(loss)) return tally.lost++;
    clock.after(1 + (happens(1) ? random.integer(delay) : 0), () => deliver(passage.bytes));
    if (!happens(repeat)) return;
    tally.repeated++;
    clock.after(random.integer(5000), () => deliver(passage.bytes));
  };
  world.crashes = () => happens(crash);
  world.onCrash = (restart) => {
    tally.crashes++;
    storm.down++;
    clock.after(random.integer(2000), () => restart().then(() => storm.down--));
  };
  return storm;
}

/** As a client would: again under the same key, until a replica has answered. */
async function submitUntilSure(world, submission) {
  for (;;) {
    await world.until("a replica", () => world.replicas.length > 0);
    try {
      return (await submit(submission, world.replicas.at(-1).coordinator)).id;
    } catch (error) {
      if (error instanceof Refused) return undefined;
      if (!(error instanceof StoreTrouble)) throw error;
    }
  }
}

function untilFinished(world, id) {
  let looked = -Infinity;
  // Well before the deadline: a study that only the deadline ends has been lost.
  return world.until(
    `study ${id}, which was accepted`,
    async () => {
      if (world.clock.now() - looked < 100) return undefined;
      looked = world.clock.now();
      const study = await world.row(id);
      return study.finished && study;
    },
    600,
  );
}

async function checkStudy(world, wiretap, { id, state, error }, tally) {
  tally[state]++;
  if (state === "refused") return assert.match(error, /budget of the analyst/);
  if (state === "failed") return assert.match(error, /a second sum was abandoned/);
  const { db } = world;
  const body = await db
    .selectFrom("bodies")
    .select("result")
    .where("study", "=", id)
    .executeTakeFirst();
  const rounds = await db
    .selectFrom("rounds")
    .select(["round", "state", "sites"])
    .where("study", "=", id)
    .execute();
  tally.abandoned += rounds.filter((round) => round.state === "abandoned").length;
  for (const { round, sites } of rounds.filter((one) => one.state === "answered")) {
    wiretap.checkShares(id, round, JSON.parse(sites));
  }
  const result = JSON.parse(body.result);
  for (const { estimates, sites } of result.analyses ?? [result]) {
    const truth = sites.reduce((sum, site) => sum + PEOPLE[site], 0);
    // Laplace noise passes 25 standard errors once in 10^15 draws.
    assert.ok(
      Math.abs(estimates[0].estimate - truth) < 25 * estimates[0].stdError,
      "a total is wrong",
    );
  }
}

async function checkAccounts(world) {
  await world.settled();
  const totals = await allTotals(world.db);
  for (const site of world.sites.values()) {
    const held = Number(new Losses(totals.at(site.name)).of().rho) / 1e12;
    assert.equal(held, site.held, "the two ledgers disagree");
    assert.equal(site.ledger.setting("doubt"), undefined, "a crash left the journal ahead");
    assert.equal(site.ledger.countOpen(), 0, "a study stays open at a site");
  }
}
