// Seeded schedules of loss, delay, repeats, crashes, rollbacks, upgrades and new keys, over the whole protocol.
import assert from "node:assert/strict";
import { allTotals } from "../../coordinator/store/accounts.js";
import { StoreTrouble } from "../../coordinator/store/store.js";
import { submit } from "../../coordinator/studies/submit.js";
import { Losses } from "../../services/accounts/holds.js";
import { Refused } from "../../services/base/errors.js";
import { publicRandom } from "../../services/numerics/random.js";
import { useQuickSignatures } from "./short-cuts.js";
import { Upheavals } from "./upheavals.js";
import { Wiretap } from "./wiretap.js";
import { columnsOf, World } from "./world.js";

/** Schedules that share a federation, and so a seed. */
const SCHEDULES_A_SEED = 25;

const PEOPLE = { a: 10, b: 200, c: 4000 };
/** Sites allow an analyst this much ρ. A schedule's studies together may ask for more. */
const SITE_CAP = 2.5;
const RULES = { policy: { perAnalyst: { rho: SITE_CAP }, trust: ["distributed", "curator"] } };
const STORM_SECONDS = 6;
const privacy = { rho: 1 };
const two = [1, 2].map((weight) => ({ name: `part ${weight}`, weight, method: "count" }));

const STUDIES = [
  { method: "count", privacy },
  { method: "count", privacy, dropouts: 1 },
  { method: "count", privacy: { epsilon: 1, delta: 0 } },
  { analyses: two, privacy },
  { analyses: two, privacy, dropouts: 1 },
  { analyses: two, privacy, trust: "curator", dropouts: 1 },
];

/** These take several rounds, and so more time than the others. */
const MEANS = [0, 1].map((dropouts) => ({ method: "mean", column: "x", privacy, dropouts }));

/** Why a study may end without a result, short of a rollback or new keys. */
const EXPECTED_ERRORS = { refused: /budget of the analyst/, failed: /a second sum was abandoned/ };

export function newTally() {
  return {
    schedules: 0,
    crashes: 0,
    lost: 0,
    repeated: 0,
    abandoned: 0,
    upgrades: 0,
    sitesBack: 0,
    storesBack: 0,
    rotations: 0,
    paused: 0,
    turnedAway: 0,
    forgotten: 0,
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
    rules: RULES,
    released: seed % 3 === 0 ? ["b"] : [],
    settings: { quorum: { minSites: 2 }, timing: { grace: 0.5, patience: 0.5, lease: 1.5 } },
    replicas: 1 + (seed % 2),
  });
  const wiretap = new Wiretap(world);
  const upheavals = new Upheavals(world, wiretap, tally, (site) => [
    columnsOf(PEOPLE[site]),
    RULES,
  ]);
  const useRealSignatures = useQuickSignatures();
  try {
    for (let at = 0; at < SCHEDULES_A_SEED; at++) {
      await runSchedule(
        { world, wiretap, upheavals, tally },
        `analyst ${at}`,
        random.fork(`${at}`),
      );
      tally.schedules++;
    }
    await untilAgreed(world, upheavals);
    wiretap.checkCharges();
  } catch (cause) {
    const lines = [`seed ${seed} breaks a rule: ${cause.message}`, ...(await differences(world))];
    throw new Error(lines.join("\n"), { cause });
  } finally {
    useRealSignatures();
    await world.close();
  }
}

async function runSchedule({ world, wiretap, upheavals, tally }, analyst, random) {
  const storm = startStorm(world, wiretap, random, tally);
  const ids = [];
  for (let count = random.uniform() < 0.25 ? 2 : 1; count > 0; count--) {
    const studies = random.uniform() < 0.08 ? MEANS : STUDIES;
    const document = { ...studies[random.integer(studies.length)], deadline: 3600 };
    const id = await submitUntilSure(world, { document, analyst, idempotencyKey: `${count}` });
    if (id) ids.push(id);
    else tally.turnedAway++;
  }
  const isShaken = await upheavals.play(random.fork("upheaval"), storm);
  for (const id of ids) {
    const study = await untilFinished(world, id, upheavals);
    if (study.state === "done") await checkResult(world, wiretap, id, tally);
    else if (!isShaken) assert.match(study.error, EXPECTED_ERRORS[study.state]);
    tally[study.state]++;
  }
  await world.until("every process to be back", () => storm.down === 0);
  storm.end();
  // One end can catch up only while the other remembers, so it must before the next goes back.
  if (isShaken) await untilAgreed(world, upheavals);
  wiretap.check(analyst, SITE_CAP);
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

/** Asks every tenth of a second, and well short of the studies' deadline. */
function untilSo(world, what, upheavals, ask) {
  let looked = -Infinity;
  function look() {
    if (world.clock.now() - looked < 100) return undefined;
    looked = world.clock.now();
    upheavals.reconcile();
    return ask();
  }
  return world.until(what, look, 600);
}

function untilFinished(world, id, upheavals) {
  return untilSo(world, `study ${id}, which was accepted`, upheavals, async () => {
    const study = await world.row(id);
    return study ? study.finished && study : { state: "forgotten" };
  });
}

async function checkResult(world, wiretap, id, tally) {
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
  if (result.method === "mean") return;
  for (const { estimates, sites } of result.analyses ?? [result]) {
    const truth = sites.reduce((sum, site) => sum + PEOPLE[site], 0);
    // Laplace noise passes 25 standard errors once in 10^15 draws.
    assert.ok(
      Math.abs(estimates[0].estimate - truth) < 25 * estimates[0].stdError,
      "a total is wrong",
    );
  }
}

/** The studies on which the two ledgers differ, for the report of a broken rule. */
async function differences(world) {
  const holds = await world.db.selectFrom("holds").selectAll().execute();
  return [...world.sites.values()].flatMap(({ name, ledger }) => {
    const own = holds.filter(({ site }) => site === name);
    const stated = ledger.database.all("select id as study, state, held from studies");
    return [...new Set([...own, ...stated].map(({ study }) => study))].flatMap((id) => {
      const [here, there] = [own, stated].map((rows) => rows.find(({ study }) => study === id));
      const [kept, spent] = [here, there].map((row) => parseInt(row?.held ?? "0"));
      const isOpen = here?.state === "closing" || here?.state === "open";
      if (kept === spent && !isOpen && there?.state !== "accepted") return [];
      return `${id}: ${here?.state} ${kept} at the coordinator, ${there?.state} ${spent} at ${name}`;
    });
  });
}

function untilAgreed(world, upheavals) {
  const open = world.db.selectFrom("holds").select("site").where("state", "!=", "settled").limit(1);
  return untilSo(world, "the two ledgers to agree, with no study open", upheavals, async () => {
    if ((await open.execute()).length > 0) return false;
    const totals = await allTotals(world.db);
    return [...world.sites.values()].every(
      ({ name, ledger, held }) =>
        ledger.countOpen() === 0 && Number(new Losses(totals.at(name)).of().rho) / 1e12 === held,
    );
  });
}
