// A real agent, as its steward changes its files and its engineer watches it.
import { once } from "node:events";
import { readFileSync, renameSync, utimesSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { LocalFederation } from "../../cli/demo/local-federation.js";
import { freePorts } from "../../cli/demo/ports.js";
import { packVariants } from "../../services/data/variants.js";
import { SiteFolder } from "../../site-agent/folder.js";
import { readState } from "../../site-agent/health/state.js";
import { isAgentRunning } from "../../site-agent/lock.js";
import { veilsum } from "../support/command.js";
import { GENEROUS } from "../support/federation.js";
import * as genotypes from "../support/genotypes.js";
import { query, startPostgres } from "../support/postgres.js";
import { eventually, scratchFolder } from "../support/scratch.js";
import { moveToSmallDisk } from "../support/small-disk.js";

const COUNT = { dataset: "visits", method: "count", privacy: { rho: 1000 } };
const dictionary = { person: "id", columns: { age: { type: "number" } } };
const [scratch, removeScratch] = scratchFolder();
const [visits, stem] = [join(scratch, "visits.csv"), join(scratch, "genomes")];
const people = genotypes.unrelated(200, 1, { shares: [0.1, 0.3], caseShares: [0.6, 0.3] });
let federation, client, dir, postgres, site, monitor;

const writeVisits = (count) =>
  writeFileSync(
    visits,
    `id,age\n${Array.from({ length: count }, (_, id) => `${id},40\n`).join("")}`,
  );
const state = () => readState(dir);
const dataset = (name = "visits") => state().datasets.find((one) => one.name === name);
const counted = async (study = {}) => (await client.run({ ...COUNT, ...study })).people.used;
const steward = (work) => new SiteFolder(dir).withBooks((_, steward) => work(steward));
const agent = () => federation.children.get("north");
const metrics = async () => (await fetch(`${monitor}/metrics`)).text();

/** Saves site.yaml, and waits until the agent has taken it up. */
async function save(change) {
  const before = state().configuration.loaded;
  change(site);
  federation.configure("north", site);
  await eventually("a reload", () => state().configuration.loaded > before && !state().isLoading);
}

const untilVersion = (version) =>
  eventually("the version", async () =>
    JSON.stringify(await client.datasets()).includes(`"${version}"`),
  );

async function restart() {
  await federation.halt("north", "SIGKILL");
  federation.launch("north");
  await eventually("the agent", () => agent().output.includes("agent ready"));
  await eventually("the coordinator", () => state().coordinator.isInReach);
}

beforeAll(async () => {
  writeVisits(100);
  genotypes.writePlinkFiles(stem, people);
  writeFileSync(join(scratch, "panel.bim"), readFileSync(`${stem}.bim`));
  postgres = await startPostgres();
  await query(
    postgres.url,
    "create table labs as select n as id, n as age from generate_series(1, 30) n",
  );
  const [port] = await freePorts(1);
  monitor = `http://127.0.0.1:${port}`;
  const labs = { postgres: { url: postgres.url, table: "labs" } };
  const genomes = { genotypes: `${stem}.bed`, panel: join(scratch, "panel.bim") };
  site = {
    ...{ policy: { ...GENEROUS }, cores: 2, monitor: { port } },
    datasets: {
      visits: { dictionary, source: { file: visits }, version: "spring" },
      labs: { dictionary, source: labs, version: "spring", maxRows: 5000 },
      genomes: { dictionary: genotypes.DICTIONARY, source: genomes },
    },
  };
  federation = await LocalFederation.create({ sites: { north: site } });
  await federation.start();
  [client, dir] = [federation.client, federation.siteDir("north")];
});

afterAll(async () => {
  await Promise.all([federation?.stop(), postgres?.stop()]);
  removeScratch();
});

test("a file, a database and genotypes are summed in threads, two at once", async () => {
  const variants = packVariants(genotypes.variantList(2));
  const scan = { ...COUNT, dataset: "genomes", method: "gwas", test: "trend", variants };
  const [scanned, ...counts] = await Promise.all([
    client.run(scan),
    counted(),
    counted({ dataset: "labs" }),
  ]);
  expect(counts).toEqual([100, 30]);
  expect(scanned.people.used).toBe(200);
  expect(scanned.estimates.map(({ pValue }) => pValue < 1e-6)).toEqual([true, false]);
});

test("the steward is told what timing makes public, unless they chose it", async () => {
  const told = agent()
    .output.split("\n")
    .filter((line) => line.includes("Replies are timed"));
  expect(told.map((line) => JSON.parse(line).dataset)).toEqual(["visits", "genomes"]);
  const { stdout } = await veilsum(["site", "status", "--dir", dir]);
  expect(stdout).toMatch(
    /visits[^]*100 rows[^]*timed for 1,024 rows[^]*labs[^]*5,000 rows, as maxRows/,
  );
});

test("a second agent on the folder says so, and ends", async () => {
  const { code, stderr } = await veilsum(["agent", "--dir", dir]);
  expect([code, stderr]).toEqual([2, expect.stringContaining("another agent is running")]);
  expect(await counted({ fresh: true })).toBe(100);
});

test("touching an unchanged file ends no study, even across a restart", async () => {
  await save(({ policy }) => (policy.quantum = 2000));
  const { id } = await client.submit({ ...COUNT, method: "mean", column: "age", deadline: 300 });
  const pauseOnceCharged = (of) => of.study(id).charged.rho > 0 && !of.setPaused(true);
  await eventually("a charge", () => steward(pauseOnceCharged));
  utimesSync(visits, new Date(), new Date());
  await save(({ policy }) => delete policy.quantum);
  await restart();
  expect((await steward((of) => of.study(id))).outcome).toBe("under way");
  await steward((of) => of.setPaused(false));
  expect((await client.wait(id)).state).toBe("done");
});

test("an export that is replaced under its old version is not served, and the steward is told the cure", async () => {
  writeVisits(90);
  await eventually("the fault", () => dataset().fault);
  const check = await veilsum(["site", "check", "--dir", dir]);
  expect([check.code, check.stdout.includes("Everything fits")]).toEqual([2, false]);
  expect(check.stderr).toMatch(/not those of version "spring".*a new `version`/);
  await restart();
  const error = await counted().catch(({ message }) => message);
  expect(error).toMatch(/awaits its steward's attention/);
  expect(error).not.toMatch(/rows|version|90/);
  const health = await fetch(`${monitor}/healthz`);
  expect([health.status, await health.json()]).toEqual([
    503,
    { status: "trouble", troubles: ["data"] },
  ]);

  await save(({ datasets }) => (datasets.visits.version = "summer"));
  await untilVersion("summer");
  expect(await counted()).toBe(90);
  expect((await fetch(`${monitor}/healthz`)).status).toBe(200);
});

test("a database's copy outlasts a change of rules, and a reload finds that it has changed", async () => {
  await query(postgres.url, "delete from labs where id = 1");
  await save(({ policy }) => (policy.bySite = true));
  expect(dataset("labs").served.rows).toBe(30);
  agent().process.kill("SIGHUP");
  expect(await eventually("the fault", () => dataset("labs").fault)).toMatch(/version "spring"/);
  await save(({ datasets }) => (datasets.labs.version = "autumn"));
  expect(dataset("labs").served.rows).toBe(29);
});

test("a missing file stops neither the other data sets nor a stricter policy, and a request is announced", async () => {
  const posted = [];
  const hook = createServer(async (request, response) => {
    posted.push(await json(request));
    response.writeHead(posted.length === 1 ? 500 : 204).end();
  });
  await once(hook.listen(0, "127.0.0.1"), "listening");
  renameSync(`${stem}.bed`, `${stem}.away`);
  await save((changed) => {
    changed.policy.approval = "manual";
    const webhook = `http://127.0.0.1:${hook.address().port}/secret`;
    changed.notify = { webhook, command: ["tee", "told.txt"] };
  });
  expect(dataset("genomes").fault).toMatch(/genomes\.bed: there is no such file/);

  const { id } = await client.submit({ ...COUNT, name: "<!channel>", fresh: true });
  await eventually("a second try", () => posted.length === 2);
  hook.close().closeAllConnections();
  expect(posted[1]).toMatchObject({ site: "north", studies: [{ id }] });
  expect(JSON.stringify(posted)).not.toContain("channel");
  await eventually("the command", () => readFileSync(join(dir, "told.txt"), "utf8").includes(id));
  expect(agent().output).toMatch(/the webhook answered 500/);
  expect(agent().output).not.toContain("/secret");
  expect(await metrics()).toMatch(/^veilsum_agent_requests_waiting 1$/m);
  await steward((of) => of.approve(id));
  expect((await client.wait(id)).state).toBe("done");

  renameSync(`${stem}.away`, `${stem}.bed`);
  await eventually("the file's return", () => dataset("genomes").served);
});

test("a study reads only its cohorts, and the steward is shown them", async () => {
  const file = join(scratch, "years.csv");
  const rows = Array.from({ length: 50 }, (_, id) => `${id},${id < 20 ? 2025 : 2026}\n`);
  writeFileSync(file, `id,year\n${rows.join("")}`);
  const columns = { year: { type: "category", levels: ["2025", "2026"] } };
  const years = { dictionary: { person: "id", cohort: "year", columns }, source: { file } };
  await save(({ datasets }) => (datasets.years = { ...years, version: "yearly" }));
  await untilVersion("yearly");
  const { id } = await client.submit({ ...COUNT, dataset: "years", cohorts: ["2026"] });
  const { words } = await eventually("the request", () => steward((of) => of.pending()[0]));
  expect(words).toContain("It reads the cohorts 2026, and is charged to those alone.");
  await steward((of) => of.approve(id));
  expect((await client.wait(id)).result.people.used).toBe(30);
  expect(dataset("years").served.cohorts).toMatchObject({ levels: ["2025", "2026"], added: 50 });
  const { budgets } = await steward((of) => of.ledger(0));
  const usedBy = (year) => budgets.find(({ name }) => name.includes(year)).used.rho;
  expect(usedBy("2026") - usedBy("2025")).toBeCloseTo(COUNT.privacy.rho, 1);
});

test("the metrics tell of the site, and of nothing that would time a sum", async () => {
  const lines = (await metrics()).split("\n").filter((line) => /^\w/.test(line));
  const valueOf = (name) =>
    Number(
      lines
        .find((line) => line.includes(name))
        .split(" ")
        .at(-1),
    );
  expect(lines.filter((line) => !line.startsWith("veilsum_agent_"))).toEqual([]);
  expect(valueOf("_connected")).toBe(1);
  expect(Math.abs(valueOf("_clock_skew_seconds"))).toBeLessThan(60);
  expect(valueOf("_certificate_expiry_timestamp_seconds")).toBeGreaterThan(Date.now() / 1000);
  const [{ used, cap }] = await steward((of) => of.ledger(0).budgets);
  expect(valueOf("_budget_used_ratio")).toBeCloseTo(used.rho / cap.rho, 9);
});

test("a fast clock is named, by an agent that was told to reload as it started", async () => {
  const { process: stopped } = agent();
  await federation.halt("north");
  expect([stopped.exitCode, state()]).toEqual([0, undefined]);
  const hook = "const{now}=Date;Date.now=()=>now()+600000";
  vi.stubEnv("NODE_OPTIONS", `--import=data:text/javascript,${hook}`);
  federation.launch("north");
  vi.unstubAllEnvs();
  // An export's job may ask for a reload while the agent is still loading.
  await eventually("the lock", () => isAgentRunning(dir));
  agent().process.kill("SIGHUP");
  await eventually("the log", () => agent().output.includes("clock is 10 min ahead"));
  expect(await metrics()).toMatch(/^veilsum_agent_trouble\{kind="clock"\} 1$/m);
});

test("a full disk shows at the coordinator until there is room", async () => {
  expect(await metrics()).toMatch(/^veilsum_agent_trouble\{kind="disk"\} 0$/m);
  await federation.halt("north");
  const disk = moveToSmallDisk(dir);
  // Only a user who may mount one can fill a disk.
  if (!disk) return;
  const until = (wanted) =>
    eventually(wanted, async () => (await client.sites())[0].state === wanted);
  try {
    federation.launch("north");
    await until("online");
    disk.fill();
    await until("trouble");
    expect(await metrics()).toMatch(/^veilsum_agent_trouble\{kind="disk"\} 1$/m);
    expect(agent().output).toMatch(/is full, so studies wait/);
    disk.free();
    await until("online");
  } finally {
    await federation.halt("north");
    disk.unmount();
  }
});
