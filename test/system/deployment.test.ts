// A federation set up and run as its people would, by the built command alone, over TLS.
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { Child } from "../../cli/demo/child.js";
import { freePorts } from "../../cli/demo/ports.js";
import { Client } from "../../clients/typescript/client.js";
import { fetchTrusting } from "../../services/protocol/transport/https.js";
import { SiteFolder } from "../../site-agent/folder.js";
import { veilsum } from "../support/command.js";
import { eventually, scratchFolder } from "../support/scratch.js";

const [cwd, remove] = scratchFolder();
const SITES = ["east", "west"];
const STUDY = { method: "mean", column: "age", bounds: [0, 100], privacy: { rho: 1 } };
const running = {};
const env = {};
let client, analystKey;

const attempt = (line: string) => veilsum(line.split(" "), { cwd, env });
const write = (name, text) => writeFileSync(join(cwd, name), text);
const read = (name) => readFileSync(join(cwd, name), "utf8");
const ledgerOf = (site) =>
  new SiteFolder(join(cwd, site)).withBooks((_, steward) => steward.ledger(100));
const siteIs = (site, isSo) =>
  eventually(site, async () => isSo((await client.sites()).find(({ name }) => name === site)));

async function run(line: string) {
  const { code, stdout, stderr } = await attempt(line);
  expect(code, `${line}: ${stderr}`).toBe(0);
  return stdout;
}

async function restart(name: string, between = () => {}) {
  await running[name]?.stop();
  await between();
  running[name] = new Child([name === "hub" ? "coordinator" : "agent", "--dir", join(cwd, name)]);
}

const configure = (site, approval, file = "people.csv") =>
  write(
    `${site}/site.yaml`,
    `policy: { budget: { rho: 4.5 }, approval: ${approval} }
analysts: { ada: { key: "${analystKey}" } }
datasets: { ages: { dictionary: ../dictionary.yaml, source: { file: ../${file} } } }`,
  );

async function acceptManifest() {
  const { fingerprint } = await client.manifest();
  for (const site of SITES) {
    await eventually("the proposal", async () =>
      (await run(`site manifest --dir ${site}`)).includes(`Proposed manifest ${fingerprint}`),
    );
    await run(`site accept ${fingerprint} --dir ${site}`);
  }
  for (const site of SITES)
    await siteIs(site, (view) => view.acceptedManifest && view.state === "online");
}

beforeAll(async () => {
  write(
    "people.csv",
    ["age", ...Array.from({ length: 2000 }, (_, at) => 20 + (at % 61))].join("\n"),
  );
  write("dictionary.yaml", "columns: { age: { type: number } }");
  write("study.json", JSON.stringify(STUDY));
  const [api, link] = await freePorts(2);
  const made = JSON.parse(
    await run(
      `init --dir hub --url https://localhost:${api} --transport grpc://localhost:${link} --json`,
    ),
  );
  await restart("hub");
  client = new Client({
    url: made.url,
    token: made.token,
    fetch: fetchTrusting(made.url, read(made.authority)),
  });
  const token = (await run("token create ada --dir hub")).trim();
  Object.assign(env, { VEILSUM_URL: made.url, VEILSUM_CA: made.authority, VEILSUM_TOKEN: token });
  analystKey = (await run("key ada.pem")).trim();
  await eventually("the coordinator", () => client.me());
  for (const site of SITES) {
    write(`${site}.invitation`, await run(`invite ${site} --dir hub`));
    await run(`join ${site}.invitation --dir ${site}`);
    configure(site, site === "east" ? "manual" : "automatic");
    await restart(site);
  }
  await acceptManifest();
}, 300_000);
afterAll(() => Promise.all(Object.values(running).map((child) => child.stop())).then(remove));

test("a signed study waits for the steward, runs, and leaves a receipt that verifies offline", async () => {
  const asking = run("run study.json --key ada.pem --json --receipt receipt.json");
  const pending = await eventually("the request", () => run("site pending --dir east"));
  expect(pending).toMatch(
    /ada \(signed with the pinned key\)[^]*the mean of age[^]*Left after it, in the budget of the site: .*ρ = 3.5/,
  );
  await run(`site approve ${/^Study (\w+)/.exec(pending)[1]} --dir east`);
  write("result.json", await asking);
  const [{ estimate, stdError }] = JSON.parse(read("result.json")).estimates;
  expect(Math.abs(estimate - 49.84)).toBeLessThan(4 * stdError);
  expect(await run("verify receipt.json --result result.json")).toMatch(/holds/);
  write("result.json", read("result.json").replace(`${estimate}`, "50"));
  expect((await attempt("verify receipt.json --result result.json")).code).toBe(2);
  expect(await run("studies")).toMatch(/done +ada +ages/);
  expect(await run("budget")).toMatch(/site east .* 4\.5 +1\n/);
  configure("east", "automatic");
  await siteIs("east", (view) => !view.approves);
});

test("bad input exits with 2 and a refusal with 3, each naming its cause, and nothing is spent", async () => {
  write("typo.json", JSON.stringify({ ...STUDY, column: "agee" }));
  write("dear.json", JSON.stringify({ ...STUDY, privacy: { rho: 4 } }));
  for (const [line, code, cause] of [
    ["run typo.json", 2, /did you mean "age"/],
    ["run dear.json", 3, /budget of the site is too low/],
    ["run study.json", 3, /not signed with the key pinned/],
    ["join east.invitation --dir other", 2, /has been used/],
    ["init --dir hub", 2, /exists already/],
  ]) {
    expect(await attempt(line)).toMatchObject({
      code,
      stdout: "",
      stderr: expect.stringMatching(cause),
    });
  }
  expect((await ledgerOf("west")).budgets[0].used.rho).toBeCloseTo(1, 5);
});

test("a broken file is told to its steward, and the agent goes on running", async () => {
  write("broken.csv", "height\n180");
  configure("west", "automatic", "broken.csv");
  await eventually("the log", () => /broken\.csv.*age.*is not served/.test(running.west.output));
  const reloads = () => running.west.output.split("configuration reloaded").length;
  await eventually("the reload", () => /is not served[^]*reloaded/.test(running.west.output));
  const before = reloads();
  configure("west", "automatic");
  await eventually("the mended file", () => reloads() > before);
});

test("a restored site stays paused until its journal has told it what it spent since", async () => {
  await run("backup saved --dir west");
  expect(readdirSync(join(cwd, "saved")).join()).not.toMatch(/journal|study-keys/);
  await client.run(STUDY);
  const restore = async () => {
    for (const name of ["ledger.db", "ledger.db-wal", "ledger.db-shm"])
      rmSync(join(cwd, "west", name), { force: true });
    renameSync(join(cwd, "west/journal.log"), join(cwd, "journal.log"));
    await run("restore saved --dir west");
  };
  await restart("west", restore);
  await siteIs("west", (view) => view.state === "paused");
  expect((await attempt("site resume --dir west")).code).toBe(2);

  expect(await attempt("site reconcile --dir west")).toMatchObject({
    code: 3,
    stderr: expect.stringMatching(/counts as spent/),
  });
  await siteIs("west", (view) => view.state === "online");
  await expect(client.run(STUDY)).rejects.toThrow(/site west: its budget counts as spent/);

  renameSync(join(cwd, "journal.log"), join(cwd, "west/journal.log"));
  await run("site reconcile --dir west");
  expect((await ledgerOf("west")).budgets[0].used.rho).toBeCloseTo(2, 5);
  expect(await run("log --dir west")).toMatch(/"kind":"recovered"/);
});

test("without its journal, a steward can answer for the ledger, on the record", async () => {
  await restart("west", () => rmSync(join(cwd, "west/journal.log")));
  await siteIs("west", (view) => view.state === "paused");
  await run("site reconcile --override disk-replaced --dir west");
  write("log.json", await run("log --dir west --json"));
  expect(read("log.json")).toMatch(/overridden.*disk-replaced/);
  expect(await run("verify log.json")).toMatch(/entries are whole/);
  await siteIs("west", (view) => view.state === "online");
});

test("a site rotates its key, and the coordinator comes back from a backup, with nothing lost", async () => {
  const before = (await client.manifest()).fingerprint;
  write("again.invitation", await run("invite east --again --dir hub"));
  await restart("east", () => run("join again.invitation --new-key --dir east"));
  expect((await client.manifest()).fingerprint).not.toBe(before);
  await acceptManifest();
  const studies = await client.studies();
  await run("backup hub-saved --dir hub");
  await restart("hub", async () => {
    rmSync(join(cwd, "hub"), { recursive: true });
    mkdirSync(join(cwd, "hub"));
    await run("restore hub-saved --dir hub");
    await run("renew --dir hub");
  });
  for (const site of SITES) await siteIs(site, (view) => view.state === "online");
  expect((await client.studies()).map(({ id }) => id)).toEqual(studies.map(({ id }) => id));
  await client.run(STUDY);
  expect((await ledgerOf("east")).budgets[0].used.rho).toBeCloseTo(3, 5);
  expect(await run("log --dir hub")).toMatch(/"kind":"restored"/);
}, 300_000);

test("each process stops cleanly, having logged JSON with no token or key in it", async () => {
  for (const child of Object.values(running)) {
    await child.stop();
    expect(child.process.exitCode).toBe(0);
    expect(child.output).not.toMatch(/veilsum_[0-9a-f]|PRIVATE KEY/);
    for (const line of child.output.trim().split("\n"))
      expect(JSON.parse(line)).toHaveProperty("msg");
  }
});
