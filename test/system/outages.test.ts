// One federation of real processes, over NATS with TLS and PostgreSQL, through one outage after another.
import { appendFileSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import pg from "pg";
import { afterAll, afterEach, beforeAll, expect, test } from "vitest";
import { COORDINATOR } from "../../cli/demo/local-federation.js";
import { freePorts } from "../../cli/demo/ports.js";
import { Child } from "../../cli/demo/child.js";
import { Client } from "../../clients/typescript/client.js";
import { schemaOf } from "../../coordinator/store/connect.js";
import { Refused } from "../../services/base/errors.js";
import { costFromText } from "../../services/privacy/cost.js";
import { verifyReceipt } from "../../services/protocol/receipt/verify.js";
import { SiteFolder } from "../../site-agent/folder.js";
import { fileJournal } from "../../site-agent/ledger/journal.js";
import { veilsum } from "../support/command.js";
import { startFederation } from "../support/federation.js";
import { replyIn, tapReplies } from "../support/nats-tap.js";
import { startPostgres } from "../support/postgres.js";
import { eventually } from "../support/scratch.js";
import { settledBooks } from "../support/site-books.js";
import { fileLimit, moveToSmallDisk } from "../support/small-disk.js";

const CAP = 15.75;
const STUDY = { method: "mean", column: "age", privacy: { rho: 1 }, deadline: 600 };
const settings = { quorum: { minSites: 2 }, timing: { grace: 120, patience: 1, lease: 3 } };
const heard = [];
const accepted = [];
const replicas = [];
let federation, postgres, tap, client, smallDisk;

const journalOf = (site) => join(federation.siteDir(site), "journal.log");
const agent = (site) => federation.children.get(site).process;
const repliesOf = (site, id) => heard.filter((one) => one.site === site && one.study === id);
const progressIs = (id, isSo) =>
  eventually(`study ${id}`, async () => isSo((await client.study(id)).progress));

const untilReadiness = (status) =>
  eventually(`readiness ${status}`, async () => {
    const answers = await Promise.all(replicas.map(({ url }) => fetch(`${url}/healthz?ready`)));
    return answers.every((answer) => answer.status === status);
  });

function startReplica(port) {
  const url = `http://127.0.0.1:${port}`;
  const args = ["coordinator", "--dir", federation.folder.dir, "--listen", `127.0.0.1:${port}`];
  const child = new Child(args);
  replicas.push({ port, url, child, client: new Client({ url, token: federation.token }) });
  client = replicas[0].client;
}

async function submit(study, to = client) {
  const { id } = await to.submit(study);
  accepted.push(id);
  return id;
}

/**
 * Brings a study to the middle of its first sum: east and south have been charged and have replied,
 * and west, which has accepted the study, is frozen. `finish` thaws it.
 */
async function midSum(study = STUDY) {
  agent("east").kill("SIGSTOP");
  const id = await submit(study);
  await progressIs(id, ({ answered }) => answered?.length === 2);
  agent("west").kill("SIGSTOP");
  agent("east").kill("SIGCONT");
  await progressIs(id, ({ round, answered }) => round === 1 && answered.length === 2);
  return id;
}

async function finish(id) {
  federation.children.get("west")?.process.kill("SIGCONT");
  const { state, error, result } = await client.wait(id);
  expect(state, error).toBe("done");
  // The generated ages are normal around 64, and the standard error covers sampling too.
  const [{ estimate, stdError }] = result.estimates;
  expect(Math.abs(estimate - 64)).toBeLessThan(6 * stdError);
  const receipt = await client.receipt(id);
  await verifyReceipt(receipt);
  for (const text of receipt.rounds.flatMap((round) => round.replies))
    hear(replyIn(Buffer.from(text, "base64")));
  return result;
}

function hear(reply) {
  const { entries } = fileJournal(journalOf(reply.site)).read();
  const last = entries.findLast(({ study }) => study === reply.study);
  heard.push({ ...reply, journalled: costFromText(last?.charged ?? "0").rho });
}

beforeAll(async () => {
  postgres = await startPostgres();
  federation = await startFederation({ nats: true, policy: { budget: { rho: CAP } }, settings });
  client = federation.client;
  tap = await tapReplies(federation.folder, hear);
}, 300_000);

afterAll(async () => {
  await tap?.close();
  await Promise.all(replicas.map(({ child }) => child.stop()));
  smallDisk?.unmount();
  await federation?.close();
  await postgres?.stop();
});

// The rules that hold after every outage.
afterEach(async () => {
  for (const child of federation.children.values()) child.process.kill("SIGCONT");
  const books = await eventually("ledgers that agree", () => settledBooks(federation, client));
  const done = await client.studies({ state: "done" });
  expect(done.map(({ id }) => id).sort(), "a study is lost").toEqual(accepted.toSorted());
  for (const { site, study, round, rho, hash, journalled } of heard) {
    const first = repliesOf(site, study).find((other) => other.round === round);
    expect(hash, "a round was noised twice").toBe(first.hash);
    const charges = books[site].charges.filter((one) => one.study === study && one.round <= round);
    const own = charges.filter((charge) => charge.round === round);
    expect(own, "a reply is not charged exactly once").toEqual([{ study, round, rho }]);
    const due = charges.reduce((sum, charge) => sum + charge.rho, 0n);
    expect(journalled, "a reply left ahead of its charge").toBeGreaterThanOrEqual(due);
  }
  for (const { charges } of Object.values(books))
    expect(charges.reduce((sum, { rho }) => sum + Number(rho) / 1e12, 0)).toBeLessThanOrEqual(CAP);
});

test("a backup of SQLite is restored into PostgreSQL, and two replicas carry on from it", async () => {
  const id = await submit(STUDY);
  await finish(id);
  const before = [await client.study(id), await client.receipt(id)];
  const { dir } = federation.folder;
  const saved = join(federation.scratch, "saved");
  await federation.halt(COORDINATOR);
  expect(await veilsum(["backup", saved, "--dir", dir])).toMatchObject({ code: 0 });
  const config = join(dir, "coordinator.yaml");
  writeFileSync(config, readFileSync(config, "utf8").replace("coordinator.db", postgres.url));
  rmSync(join(dir, "coordinator.db"));
  expect(await veilsum(["restore", saved, "--dir", dir])).toMatchObject({ code: 0 });
  (await freePorts(2)).forEach(startReplica);
  await untilReadiness(200);
  for (const { client } of replicas)
    expect([await client.study(id), await client.receipt(id)]).toEqual(before);
});

test("when a replica is killed, the other takes its study over and gets the same replies", async () => {
  const id = await midSum();
  const headers = { authorization: `Bearer ${federation.token}` };
  const owner = await eventually("the study's replica", async () => {
    for (const replica of replicas) {
      const metrics = await (await fetch(`${replica.url}/metrics`, { headers })).text();
      if (metrics.includes("\nveilsum_studies_active 1\n")) return replica;
    }
    return undefined;
  });
  await owner.child.stop("SIGKILL");
  replicas.splice(replicas.indexOf(owner), 1);
  client = replicas[0].client;
  await finish(id);
  // Once to each replica, and once in the receipt.
  expect(repliesOf("east", id).filter(({ round }) => round === 1).length).toBeGreaterThan(2);
  startReplica(owner.port);
  await untilReadiness(200);
});

test.each(["keeps", "loses"])("NATS is killed, and %s its streams", async (fate) => {
  const id = await midSum();
  await federation.nats.crash();
  await untilReadiness(503);
  expect((await fetch(`${replicas[0].url}/healthz`)).status).toBe(200);
  if (fate === "loses") rmSync(join(federation.folder.dir, "nats/data"), { recursive: true });
  await federation.nats.start();
  await untilReadiness(200);
  await finish(id);
});

test("PostgreSQL is killed, and a sum completes while its replies cannot be stored", async () => {
  const id = await midSum();
  await postgres.crash();
  agent("west").kill("SIGCONT");
  await eventually("the last reply", () => repliesOf("west", id).length > 0);
  await untilReadiness(503);
  await expect(replicas[1].client.studies()).rejects.toThrow(/store is not available/);
  await postgres.start();
  await untilReadiness(200);
  await finish(id);
});

test("replicas are not ready while PostgreSQL hangs", async () => {
  const id = await midSum();
  const blocker = new pg.Client(postgres.url);
  await blocker.connect();
  await blocker.query(`begin; lock table ${schemaOf(federation.folder.config.federation)}.meta`);
  await untilReadiness(503).finally(() => blocker.end());
  await untilReadiness(200);
  await finish(id);
});

test("a third of the agents is killed, and the study waits for its restart", async () => {
  const id = await midSum();
  await federation.halt("south", "SIGKILL");
  federation.launch("south");
  expect((await finish(id)).sites).toEqual(["east", "south", "west"]);
});

test("a third of the agents stays dead, and a study that allows it goes on without", async () => {
  const id = await midSum({ ...STUDY, dropouts: 1 });
  await federation.halt("west", "SIGKILL");
  const { sites, privacy } = await finish(id);
  expect(sites).toEqual(["east", "south"]);
  expect(privacy.rho).toBeGreaterThan(1);
  federation.launch("west");
});

async function outlastFullDisk(disk) {
  const id = await midSum();
  disk.fill();
  agent("west").kill("SIGCONT");
  await progressIs(id, ({ waiting }) => waiting[0]?.reason === "trouble");
  expect(repliesOf("west", id)).toEqual([]);
  disk.free();
  await finish(id);
}

const onLinux = test.runIf(process.platform === "linux");

onLinux("a site whose disk is full sends no reply, and goes on once there is room", async () => {
  const dir = federation.siteDir("west");
  await federation.halt("west");
  // An emptied write-ahead log has no room of its own to use again.
  await new SiteFolder(dir).withBooks(({ ledger }) =>
    ledger.database.all("pragma wal_checkpoint(truncate)"),
  );
  smallDisk = moveToSmallDisk(dir);
  const { pid } = federation.launch("west").process;
  await outlastFullDisk(smallDisk ?? fileLimit(pid, 0));
});

onLinux("a reply is held back while its entry in the journal is cut short", async () => {
  // An unfinished line makes the journal the largest file, so that it alone meets the limit.
  appendFileSync(journalOf("west"), `\n${" ".repeat(2 ** 23)}`);
  await outlastFullDisk(fileLimit(agent("west").pid, statSync(journalOf("west")).size + 20));
});

test("studies that race through both replicas get what is left of the budget, and no more", async () => {
  const sites = (await client.budgets()).filter(({ scope }) => scope === "site");
  const room = Math.floor(Math.min(...sites.map((line) => line.left.rho)));
  const racing = Array.from({ length: 16 }, (_, at) => submit(STUDY, replicas[at % 2].client));
  const outcomes = await Promise.allSettled(racing);
  const winners = outcomes.flatMap(({ value }) => value ?? []);
  expect(room).toBeGreaterThan(0);
  expect(winners).toHaveLength(room);
  expect(outcomes.filter(({ reason }) => reason instanceof Refused)).toHaveLength(16 - room);
  for (const id of winners) await finish(id);
});
