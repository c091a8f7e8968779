// A federation that the first release made, upgraded one process at a time and then used further.
import { cpSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { Child } from "../../cli/demo/child.js";
import { COORDINATOR } from "../../cli/demo/local-federation.js";
import { Client } from "../../clients/typescript/client.js";
import { restoreCoordinator } from "../../coordinator/setup/backup.js";
import { CoordinatorFolder } from "../../coordinator/setup/folder.js";
import { allTotals } from "../../coordinator/store/accounts.js";
import { recount } from "../../coordinator/store/holds.js";
import { Losses } from "../../services/accounts/holds.js";
import { verifyLog } from "../../services/protocol/audit-log.js";
import { verifyReceipt } from "../../services/protocol/receipt/verify.js";
import { SiteFolder } from "../../site-agent/folder.js";
import { checkedLog } from "../../site-agent/reconcile.js";
import { launchBrowser, openPage, overflowOf, PHONE } from "../support/browser.js";
import { veilsum } from "../support/command.js";
import { yearly } from "../support/hospital.js";
import { released } from "../support/release.js";
import { eventually, scratchFolder } from "../support/scratch.js";

const SITES = ["a", "university-hospital-of-the-northern-provinces"];
const COUNT = { method: "count", privacy: { rho: 0.5 }, fresh: true };
const MEAN = { method: "mean", column: "x", bounds: [0, 1000], privacy: { rho: 0.5 } };
const LIST = {
  analyses: [1, 2].map((at) => ({ name: `${at}`, method: "count" })),
  privacy: { rho: 0.5 },
};
const [scratch, removeScratch] = scratchFolder();
let federation, client;

function configOf(years, { policy = {}, dataset = {} } = {}) {
  const people = years?.includes(2021) ? 200 : 100;
  const file = join(scratch, `${people}.csv`);
  const rows = Array.from({ length: people }, (_, id) => `${id},${id < 100 ? 2020 : 2021},${id}`);
  writeFileSync(file, ["id,year,x", ...rows].join("\n"));
  return {
    policy: { budget: { epsilon: 30 }, approval: "automatic", ...policy },
    datasets: {
      trial: { dictionary: yearly(years), source: { file }, version: `${years}`, ...dataset },
    },
  };
}

beforeAll(async () => {
  const { LocalFederation } = await released("cli/demo/local-federation.js");
  const sites = Object.fromEntries(SITES.map((site) => [site, configOf(undefined)]));
  federation = await LocalFederation.create({ sites });
  await federation.start();
  client = new Client({ url: federation.url, token: federation.token });
});
afterAll(() => federation?.stop().finally(removeScratch));

async function startPresent(name: string) {
  await federation.halt(name);
  const [role, dir] =
    name === COORDINATOR
      ? ["coordinator", federation.folder.dir]
      : ["agent", federation.siteDir(name)];
  const child = new Child([role, "--dir", dir]);
  federation.children.set(name, child);
  await eventually(`${name} to start`, () => child.output.includes(`${role} ready`), 300);
}

const run = async (study) => client.wait((await client.submit({ deadline: 600, ...study })).id);

/** Each site's line, once the two ledgers agree on it. */
const agreedBudgets = () =>
  eventually("the ledgers to agree", async () => {
    const lines = (await client.budgets()).filter(({ scope }) => scope === "site");
    return lines.every(({ used, reported }) => used.rho === reported?.rho) && lines;
  });

const siteLog = async (site, release?) => {
  const Folder = release ? (await released("site-agent/folder.js")).SiteFolder : SiteFolder;
  return new Folder(federation.siteDir(site)).withBooks((books) =>
    release ? books.ledger.auditLog() : checkedLog(books),
  );
};

test("every result, charge and log is whole after each process has been upgraded", async () => {
  const [a, b] = SITES;
  const views = [await run(COUNT), await run(MEAN), await run(LIST)];
  const receipts = await Promise.all(views.map(({ id }) => client.receipt(id)));
  await agreedBudgets();
  const logs = [
    await client.auditLog(),
    ...(await Promise.all(SITES.map((s) => siteLog(s, true)))),
  ];

  const backup = join(scratch, "backup");
  mkdirSync(backup);
  const { backUpCoordinator } = await released("coordinator/setup/backup.js");
  await backUpCoordinator(federation.folder.dir, backup);

  await startPresent(a);
  views.push(await run(COUNT));
  expect((await run({ ...LIST, fresh: true })).error).toMatch(
    /site a: the coordinator must upgrade/,
  );

  await federation.halt(a);
  const [count, list] = [
    await client.submit({ ...COUNT, deadline: 600 }),
    await client.submit({ ...LIST, deadline: 600, fresh: true }),
  ];
  await startPresent(COORDINATOR);
  await startPresent(a);
  views.push(await client.wait(count.id));
  expect((await client.wait(list.id)).error).toMatch(/began under version 1 .*submit it again/);
  await eventually("a's rules", async () => (await client.sites())[0].release);
  await expect(run({ ...LIST, fresh: true })).rejects.toThrow(/site uni.*its agent must upgrade/);

  await startPresent(b);
  await eventually("the new agents", async () => (await client.sites()).every((s) => s.release));
  views.push(await run({ ...LIST, fresh: true }));

  expect(views.map(({ state }) => state)).toEqual(Array(6).fill("done"));
  for (const { id, result } of views) expect((await client.study(id)).result).toEqual(result);
  for (const [at, receipt] of receipts.entries()) {
    expect(await client.receipt(views[at].id)).toMatchObject(receipt);
    expect(Object.keys((await verifyReceipt(receipt)).charged)).toEqual(SITES);
  }
  const spent = views.reduce((sum, { result }) => sum + result.privacy.rho, 0);
  for (const { used } of await agreedBudgets()) expect(used.rho).toBeCloseTo(spent, 9);
  const after = [await client.auditLog(), ...(await Promise.all(SITES.map((s) => siteLog(s))))];
  for (const [at, log] of after.entries()) {
    verifyLog(log);
    expect(log.entries.slice(0, logs[at].entries.length)).toEqual(logs[at].entries);
  }
}, 600_000);

test("a backup that the release made restores with its accounts", async () => {
  const dir = join(scratch, "restored");
  await restoreCoordinator(join(scratch, "backup"), dir);
  const totals = await new CoordinatorFolder(dir).withStore((store) =>
    store.write(({ db }) => recount(db).then(() => allTotals(db))),
  );
  expect(Number(new Losses(totals.at("a")).of().rho) / 1e12).toBeCloseTo(1.5, 4);
});

async function declare(years, own = {}) {
  for (const site of SITES) federation.configure(site, configOf(years, site === "a" ? {} : own));
  await eventually("the new dictionaries", async () => {
    const [{ sites }] = await client.datasets();
    return sites.every(({ version }) => version === `${years}`);
  });
}

test("what the release spent stays with the first cohorts, and a later one starts unspent", async () => {
  await declare([2020]);
  await declare([2020, 2021], {
    policy: { perStudy: { epsilon: 4 } },
    dataset: { columns: ["x"] },
  });
  const study = { ...COUNT, privacy: { epsilon: 4 }, cohorts: [2021] };
  expect((await run(study)).result.estimates[0].estimate).toBeCloseTo(200, -2);
  await agreedBudgets();
  const cohorts = (await client.budgets()).filter(
    ({ scope, site }) => scope === "cohort" && site === "a",
  );
  expect(cohorts.map(({ used }) => used.rho.toFixed(1))).toEqual(["3.0", "0.3"]);
});

test("plan gives the tightest of the sites' rules", async () => {
  const path = join(scratch, "study.json");
  writeFileSync(path, JSON.stringify({ ...COUNT, privacy: { epsilon: 5 }, cohorts: [2021] }));
  const env = { VEILSUM_URL: federation.url, VEILSUM_TOKEN: federation.token };
  const { stdout } = await veilsum(["plan", path, "--seconds", "1"], { env });
  expect(stdout).toMatch(
    /Fits: +No: site uni.*: .*costs more than ε = 4.*\n +The most that fits is ε = 4,/,
  );
});

test("Budgets and Data show the cohorts and the rules, and fit a phone", async () => {
  const browser = await launchBrowser();
  try {
    const page = await openPage(browser, { viewport: PHONE });
    await page.goto(`${federation.url}/#token=${federation.token}`);
    const visit = (name) => page.getByRole("navigation").getByRole("link", { name }).click();
    await visit("Budgets");
    const table = (name) => page.getByRole("group", { name });
    const meter = await table("Sites' budgets").locator(".meter").first().innerText();
    await page.getByText(`: ${meter.trim()} now.`).waitFor();
    expect(await table("Sites' budgets").getByRole("row").nth(2).innerText()).toMatch(/\s4$/);
    expect(await table("Cohorts' budgets").getByRole("row").count()).toBe(5);
    for (const name of ["Sites' budgets", "Cohorts' budgets"]) {
      expect(await table(name).evaluate((box) => box.scrollWidth - box.clientWidth)).toBe(0);
    }
    expect(await overflowOf(page)).toBe(0);
    await visit("Data");
    expect(await table("Cohorts of trial").innerText()).toMatch(/2021\s+ε\s=\s4,/);
    expect(await table("Columns of trial").locator("code").allInnerTexts()).toEqual(["x"]);
    expect(page.faults).toEqual([]);
  } finally {
    await browser.close();
  }
});

test("a site whose folder is put back from a copy catches up, and says so", async () => {
  const [dir, copy] = [federation.siteDir("a"), join(scratch, "snapshot")];
  await federation.halt("a");
  cpSync(dir, copy, { recursive: true });
  await startPresent("a");
  await run({ ...COUNT, privacy: { epsilon: 4 } });
  const [before] = await agreedBudgets();
  await federation.halt("a");
  rmSync(dir, { recursive: true });
  cpSync(copy, dir, { recursive: true });
  await startPresent("a");
  const told = (name, words) =>
    eventually(words, () => federation.children.get(name).output.includes(words));
  await told("a", "the ledger was rolled back");
  await told(COORDINATOR, "a site's ledger has gone back in time");
  const { budgets } = await new SiteFolder(dir).withBooks((_, steward) => steward.ledger(0));
  expect(Math.max(...budgets.map(({ used }) => used.rho))).toBe(before.used.rho);
});
