// A federation's later years, over NATS and behind an institution's own certificate authority.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { Child } from "../../cli/demo/child.js";
import { freePorts } from "../../cli/demo/ports.js";
import { examineSite } from "../../cli/doctor/site.js";
import { Client } from "../../clients/typescript/client.js";
import { CoordinatorFolder, writeCredentials } from "../../coordinator/setup/folder.js";
import { initFederation } from "../../coordinator/setup/init.js";
import { allSites } from "../../coordinator/store/sites.js";
import { findProgram } from "../../scripts/programs.mjs";
import { verifyLog } from "../../services/protocol/audit-log.js";
import {
  createAuthority,
  issueCredentials,
} from "../../services/protocol/identity/certificates.js";
import { signCheckIn } from "../../services/protocol/identity/check-in.js";
import { SigningKey } from "../../services/protocol/identity/keys.js";
import { Manifest } from "../../services/protocol/identity/manifest.js";
import { DAY, validityOf } from "../../services/protocol/identity/validity.js";
import { verifyReceipt } from "../../services/protocol/receipt/verify.js";
import { fetchTrusting } from "../../services/protocol/transport/https.js";
import { backUpSite, restoreSite } from "../../site-agent/backup.js";
import { SiteFolder } from "../../site-agent/folder.js";
import { veilsum } from "../support/command.js";
import { eventually, scratchFolder } from "../support/scratch.js";

const [cwd, remove] = scratchFolder();
const SITES = ["east", "west"];
const STUDY = { method: "count", privacy: { rho: 1 }, fresh: true };
const running = {};
let client, nats, url, token, send, first;

const at = (name) => join(cwd, name);
const read = (name) => readFileSync(at(name), "utf8");
const hub = () => new CoordinatorFolder(at("hub"));
const attempt = (line, env) => veilsum(line.split(" "), { cwd, env });
const launch = (name) =>
  (running[name] = new Child([name === "hub" ? "coordinator" : "agent", "--dir", at(name)]));
const spentAt = (site) =>
  new SiteFolder(at(site)).withBooks((_, steward) => steward.ledger(0).budgets[0].used.rho);
const allOnline = () =>
  eventually(
    "the sites",
    async () =>
      (await client.sites()).every((site) => site.state === "online" && site.acceptedManifest),
    240,
  );

async function run(line, env) {
  const { code, stdout, stderr } = await attempt(line, env);
  expect(code, `${line}: ${stderr}`).toBe(0);
  return stdout;
}

async function accept(site) {
  const { fingerprint, text } = new Manifest((await client.manifest()).manifest);
  await new SiteFolder(at(site)).withBooks((_, steward) => steward.accept(fingerprint, text));
}

async function curesAt(site) {
  const { findings } = await examineSite(at(site), undefined);
  return Object.fromEntries(findings.map(({ subject, cure }) => [subject, cure]));
}

async function issuedDaysAgo(days, holder) {
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() - days * DAY });
  return issueCredentials(hub().credentials("keys/authority"), holder).finally(vi.useRealTimers);
}

beforeAll(async () => {
  const [api, link] = await freePorts(2);
  url = `https://127.0.0.1:${api}`;
  const institution = await createAuthority("university");
  writeFileSync(at("university.crt"), institution.certificate);
  writeCredentials(cwd, "api", await issueCredentials(institution, { hosts: ["127.0.0.1"] }));
  const settings = {
    api: { url, listen: `127.0.0.1:${api}`, certificate: "../api.crt", key: "../api.key" },
  };
  ({ token } = await initFederation({
    dir: at("hub"),
    name: "test",
    url,
    transport: `nats://127.0.0.1:${link}`,
    settings,
  }));
  const PATH = `${process.env.PATH}:${join(findProgram("nats-server"), "..")}`;
  nats = spawn("sh", [at("hub/nats/start.sh"), "-a", "127.0.0.1"], {
    env: { PATH },
    stdio: ["ignore", "ignore", "pipe"],
  });
  nats.output = "";
  nats.stderr.on("data", (text) => (nats.output += text));
  launch("hub");
  send = fetchTrusting(url, institution.certificate);
  client = new Client({ url, token, fetch: send });
  await eventually("the coordinator", async () => (await send(`${url}/healthz?ready`)).ok);
});
afterAll(async () => {
  await Promise.all(Object.values(running).map((child) => child.stop()));
  nats.kill();
  await once(nats, "close");
  remove();
});

test("sites join past the institution's authority, and NATS admits them without a restart", async () => {
  for (const site of SITES) {
    const headers = { authorization: `Bearer ${token}`, "content-type": "application/json" };
    const response = await send(`${url}/v1/invitations`, {
      method: "POST",
      headers,
      body: JSON.stringify({ site }),
    });
    writeFileSync(at(`${site}.invitation`), (await response.json()).invitation);
  }
  expect(await attempt("join east.invitation --dir east")).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/name that with --ca/),
  });
  mkdirSync(at("journals"));
  await run("join east.invitation --dir east --ca university.crt --journal journals/east.log");
  expect(existsSync(at("journals/east.log"))).toBe(true);
  await run("join west.invitation --dir west", { NODE_EXTRA_CA_CERTS: at("university.crt") });
  writeFileSync(at("people.csv"), `age\n${"40\n".repeat(500)}`);
  for (const site of SITES) {
    const ages = {
      dictionary: { columns: { age: { type: "number" } } },
      source: { file: "../people.csv" },
    };
    const journal = site === "east" ? "../journals/east.log" : undefined;
    const policy = { budget: { rho: 10 }, approval: "automatic" };
    writeFileSync(at(`${site}/site.yaml`), JSON.stringify({ policy, journal, datasets: { ages } }));
    await accept(site);
    launch(site);
  }
  await allOnline();
  first = (await client.submit(STUDY)).id;
  expect((await client.wait(first)).state).toBe("done");
  expect(running.hub.output.match(/"connected to NATS"/g)).toHaveLength(1);
}, 400_000);

test("expired certificates are named, and renew themselves at both ends", async () => {
  const { from, to } = validityOf(read("hub/keys/server.crt"));
  expect(to - from).toBeLessThan(825 * DAY);
  await running.east.stop();
  const { certificate: name } = (await hub().withStore((store) => store.read(allSites))).find(
    (site) => site.name === "east",
  );
  writeCredentials(cwd, "east/keys/tls", await issuedDaysAgo(900, { client: name }));
  const { code, stdout } = await attempt("doctor --dir east");
  expect(code).toBe(1);
  expect(stdout).toMatch(/FAULT +certificate +it expired on .*\n +Cure: run the agent/);
  expect(stdout).toMatch(
    /WARNING +journal +it is on the same disk[^]*ok +API[^]*FAULT +agent +it is not running/,
  );

  const aged = await issuedDaysAgo(500, { hosts: ["127.0.0.1"] });
  for (const place of ["hub/keys/server", "hub/nats/server"]) writeCredentials(cwd, place, aged);
  launch("east");
  const isFresh = (file) => validityOf(read(file)).to > Date.now() + 800 * DAY;
  await eventually("renewal", () =>
    ["east/keys/tls.crt", "hub/keys/server.crt", "hub/nats/server.crt"].every(isFresh),
  );
  await eventually("the site", () =>
    /certificate renewed[^]*"connected"/.test(running.east.output),
  );

  const headers = { authorization: `Bearer ${token}` };
  const metrics = await (await send(`${url}/metrics`, { headers })).text();
  expect(metrics).toMatch(/veilsum_site_state{site="west",state="online"} 1/);
  expect(metrics).toMatch(/veilsum_site_info{site="west",release="\d/);
  expect(Number(/left_ratio{site="west",account="standard"} (.+)/.exec(metrics)[1])).toBeCloseTo(
    0.9,
    4,
  );
  for (const name of [
    "site_certificate_expiry_timestamp_seconds",
    "site_clock_offset_seconds",
    "certificate_expiry_timestamp_seconds",
  ])
    expect(metrics).toMatch(new RegExp(`^veilsum_${name}{.+} -?\\d`, "m"));
}, 400_000);

test("nobody but a site can check in as that site", async () => {
  const body = signCheckIn(SigningKey.generate(), hub().config.federation, {
    site: "east",
    sentAt: Date.now(),
  });
  const headers = { "content-type": "application/json" };
  expect(
    (await send(`${url}/v1/check-ins`, { method: "POST", headers, body: JSON.stringify(body) }))
      .status,
  ).toBe(401);
});

test("new keys need each steward's consent, and old receipts, charges and the log outlive them", async () => {
  const before = await client.receipt(first);
  const { fingerprint } = JSON.parse(await run("rotate --dir hub --json"));
  expect(await run("site keys --dir east")).toContain(fingerprint);
  expect((await attempt(`site keys --accept ${"0".repeat(64)} --dir east`)).code).toBe(2);
  await run(`site keys --accept ${fingerprint} --dir east`);
  expect((await attempt("rotate --finish --dir hub")).stderr).toMatch(
    /stewards of west have not accepted/,
  );
  await running.hub.stop();
  expect(await run("rotate --finish --force --dir hub")).toMatch(/west must join again/);
  launch("hub");
  const { publicKey } = hub().sender.key;
  const keyAt = (site) => new SiteFolder(at(site)).membership.coordinatorKey;
  await eventually(
    "the site that accepted",
    async () => (await client.sites())[0].acceptedManifest,
    240,
  );
  expect([keyAt("east"), keyAt("west")]).toEqual([publicKey, before.manifest.coordinatorKey]);
  expect((await client.sites())[1].problem).toMatch(/keys were replaced without it/);
  const untrusting = await attempt("sites", { VEILSUM_URL: url, VEILSUM_TOKEN: token });
  expect(untrusting.stderr).toMatch(/present authority.crt, and set VEILSUM_CA/);
  const trust = { NODE_EXTRA_CA_CERTS: at("university.crt") };
  expect((await attempt("doctor --dir hub", trust)).stdout).toMatch(
    /ok +NATS[^]*ok +site east[^]*FAULT +site west .*without it.*\n +Cure: veilsum invite west --again/,
  );
  expect(await curesAt("west")).toMatchObject({
    transport: expect.stringContaining("invite --again"),
    API: expect.stringContaining("api-authority.crt"),
  });

  writeFileSync(at("again.invitation"), await run("invite west --again --dir hub"));
  await run("join again.invitation --dir west", trust);
  await accept("west");
  await allOnline();
  const { id } = await client.submit(STUDY);
  await client.wait(id);
  expect((await client.receipt(id)).manifest.coordinatorKey).toBe(publicKey);
  expect(await client.receipt(first)).toEqual(before);
  for (const study of [first, id])
    expect((await verifyReceipt(await client.receipt(study))).replayed).toBe(true);
  for (const site of SITES) expect(await spentAt(site)).toBeCloseTo(2, 4);
  verifyLog(await hub().withStore((store) => store.auditLog()));
}, 600_000);

test("a site's backup goes into no other site's folder, nor under a running agent", async () => {
  mkdirSync(at("saved"));
  await backUpSite(at("west"), at("saved"));
  expect(() => restoreSite(at("saved"), at("east"))).toThrow(/folder is of site east/);
  expect(() => restoreSite(at("saved"), at("west"))).toThrow(/agent is running/);
});

test("a lost ledger or journal is named, and no empty one is made or backed up", async () => {
  rmSync(at("saved/ledger.db"));
  expect(await curesAt("saved")).toMatchObject({
    ledger: expect.stringContaining("veilsum restore"),
    journal: expect.stringContaining("mount its disk"),
  });
  await expect(backUpSite(at("saved"), at("none"))).rejects.toThrow(/has lost its ledger/);
});

test("old replies move to receipts that verify, and the results stay", async () => {
  const receipt = await client.receipt(first);
  expect(await run("archive old --dir hub")).toMatch(/Wrote 0 receipts/);
  expect(await run("archive old --days 0 --dir hub")).toMatch(/Wrote [12] receipts/);
  expect(JSON.parse(read(`old/${first}.json`))).toEqual(receipt);
  await expect(client.receipt(first)).rejects.toThrow(/has been archived/);
  expect((await client.wait(first)).result).toEqual(receipt.result);
});
