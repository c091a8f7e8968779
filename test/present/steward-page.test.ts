import { once } from "node:events";
import { appendFileSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { createServer, request } from "node:http";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { Manifest } from "../../services/protocol/identity/manifest.js";
import { SiteFolder } from "../../site-agent/folder.js";
import {
  LAPTOP,
  launchBrowser,
  openPage,
  overflowOf,
  PHONE,
  seriousViolations,
} from "../support/browser.js";
import { veilsum } from "../support/command.js";
import { startFederation } from "../support/federation.js";
import { eventually, scratchFolder } from "../support/scratch.js";

const MARKUP = "<img src=x onerror=alert(1)>";
const STUDY = {
  name: MARKUP,
  method: "count",
  where: 'arm == "usual"',
  privacy: { epsilon: 1 },
  fresh: true,
};
const [scratch, removeScratch] = scratchFolder();
let federation, browser, page, dir, home;

const books = (work) => new SiteFolder(dir).withBooks(work);
const isPaused = () => books((_, steward) => steward.ledger(0).paused);
const press = (name) => page.getByRole("button", { name, exact: true }).click();
const open = (name) => page.getByRole("link", { name }).click();
const shown = (text) => page.getByText(text).first().waitFor();

beforeAll(async () => {
  const files = ["north", "south"].map((name) => join(scratch, `${name}.csv`));
  const rows = Array.from(
    { length: 200 },
    (_, at) => `${at % 2 ? "usual" : "early"},${30 + (at % 47)}.5\n`,
  );
  for (const file of files) writeFileSync(file, `arm,age\n${rows.join("")}`);
  const policy = { approval: "manual", budget: { epsilon: 5 } };
  [federation, browser] = await Promise.all([
    startFederation({ files, policy, pages: true }),
    launchBrowser(),
  ]);
  dir = federation.siteDir("north");
  page = await openPage(browser);
  await page.goto(federation.pageLink("north"));
  home = new URL(".", page.url()).href;
});

afterAll(async () => {
  await Promise.all([browser?.close(), federation?.close()]);
  removeScratch();
});

async function expectSound() {
  expect(await page.locator("img, script").count()).toBe(0);
  expect(await seriousViolations(page)).toEqual([]);
  for (const viewport of [PHONE, LAPTOP]) {
    await page.setViewportSize(viewport);
    expect(await overflowOf(page)).toBe(0);
  }
  expect(page.faults).toEqual([]);
}

async function submit() {
  const { id } = await federation.client.submit(STUDY);
  await shown(`Study ${id}`);
  return id;
}

function approveAtSouth(id) {
  const south = new SiteFolder(federation.siteDir("south"));
  return eventually("the other site", () => south.withBooks((_, steward) => !steward.approve(id)));
}

/** A request with exactly these headers, which `fetch` would not allow. */
async function send(url, headers = {}, method = "GET", body = "") {
  const [response] = await once(request(url, { method, headers }).end(body), "response");
  return response.resume();
}

const ownHeaders = async () => {
  const [{ name, value }] = await page.context().cookies(home);
  return { cookie: `${name}=${value}`, origin: new URL(home).origin };
};

describe("the steward's page", () => {
  it("shows a request as it arrives, and lets it run on approval by keyboard", async () => {
    await shown("No study is waiting");
    const id = await submit();
    const text = await page.locator("main").innerText();
    expect(text).toContain('in rows where arm == "usual"');
    expect(text).toContain(MARKUP);
    expect(text).toMatch(/It costs ε = 1,/);
    const [{ after }] = await books((_, steward) => steward.pending());
    expect(+(await page.locator("td.number").last().innerText())).toBeCloseTo(
      after[0].left.epsilon,
      2,
    );
    await expectSound();

    const approve = page.getByRole("button", { name: "Approve" });
    for (
      let tabs = 0;
      tabs < 10 && !(await approve.evaluate((self) => self.matches(":focus")));
      tabs++
    )
      await page.keyboard.press("Tab");
    await page.keyboard.press("Enter");
    await shown("The study is approved.");
    await approveAtSouth(id);
    expect((await federation.client.wait(id)).state).toBe("done");
  });

  it("tells the analyst why a study was rejected, and keeps both in the ledger", async () => {
    const id = await submit();
    await page.getByLabel("Reason").fill(`not in the protocol ${MARKUP}`);
    await press("Reject");
    const { state, error } = await federation.client.wait(id);
    expect([state, error]).toEqual([
      "refused",
      expect.stringContaining(`not in the protocol ${MARKUP}`),
    ]);

    await open("Ledger");
    await shown(`not in the protocol ${MARKUP}`);
    const charged = await page
      .getByRole("group", { name: "Studies" })
      .locator("td.number")
      .allInnerTexts();
    expect(charged).toEqual(["0", "1"]);
    await expectSound();
  });

  it("says so when a request has gone in the meantime", async () => {
    await open("Requests");
    const id = await submit();
    await books((_, steward) => steward.reject(id));
    await press("Approve");
    await shown(`Not done: study ${id} is over`);
  });

  it("stops a study that it has approved", async () => {
    await open("Requests");
    const id = await submit();
    await press("Approve");
    await open("Ledger");
    await press("Stop");
    await shown("The study is stopped.");
    expect((await books(({ ledger }) => ledger.study(id))).state).toBe("closed");
    await approveAtSouth(id);
    expect((await federation.client.wait(id)).error).toContain("rejected");
  });

  it("pauses the site, and resumes it", async () => {
    const until = (state) =>
      eventually(
        state,
        async () =>
          (await federation.client.sites()).find(({ name }) => name === "north").state === state,
      );
    await press("Pause");
    await until("paused");
    await press("Resume");
    await until("online");
  });

  it("checks the data, quoting a bad cell as text", async () => {
    appendFileSync(join(scratch, "north.csv"), `usual,${MARKUP}\n`);
    await open("Data check");
    await press("Check the data");
    await shown("in 201 rows: 1.");
    const row = await page.getByRole("group", { name: "Mismatches" }).locator("td").allInnerTexts();
    expect(row).toEqual(["202", "age", expect.stringContaining(MARKUP)]);
    await expectSound();
  });

  it("marks what a proposed manifest changes, and pins it only by its fingerprint", async () => {
    const { manifest } = await federation.client.manifest();
    const proposed = new Manifest({ ...manifest, sitesPerPerson: 2 });
    await books(({ ledger }) => ledger.set("proposedManifest", proposed.text));
    await open("Manifest");
    await shown("was 1");
    await expectSound();
    for (const [fingerprint, outcome] of [
      ["abc", "another fingerprint"],
      [proposed.fingerprint, "is pinned"],
    ]) {
      await page.getByLabel("Fingerprint").fill(fingerprint);
      await press("Accept");
      await shown(outcome);
    }
    expect((await books((_, steward) => steward.manifests())).pinned.sitesPerPerson).toBe(2);
  });
});

describe("its guards", () => {
  it("want the token, the page's own host name, and its own origin", async () => {
    const own = await ownHeaders();
    const status = async (...given) => (await send(...given)).statusCode;
    expect(await status(home, own)).toBe(200);
    expect(await status(home)).toBe(401);
    expect(await status(`${own.origin}/`, own)).toBe(401);
    expect(await status(`${own.origin}/?token=${"a".repeat(43)}`)).toBe(401);
    expect(await status(home, { ...own, host: "127.0.0.1.example.test" })).toBe(403);
    expect(await status(`${home}pause`, own)).toBe(404);
    expect(await status(`${home}pause`, { cookie: own.cookie }, "POST")).toBe(403);
    expect(await status(`${home}pause`, { ...own, origin: "null" }, "POST")).toBe(403);
    expect(await status(`${home}pause`, own, "POST", "x".repeat(20_000))).toBe(413);
    expect(await isPaused()).toBe(false);
    const policy = (await send(home, own)).headers["content-security-policy"];
    expect(policy).toMatch(/^default-src 'none';.*frame-ancestors 'none'/);
    expect(policy).not.toMatch(/unsafe|script-src/);
  });

  it("keep the cookie from another local server, whose form and frame get nowhere", async () => {
    const cookies = [];
    const other = createServer(({ headers }, response) => {
      cookies.push(headers.cookie);
      response.setHeader("content-type", "text/html");
      response.end(
        `<iframe src="${home}ledger"></iframe><form method="post" action="${home}pause"><button>Go</button></form>`,
      );
    });
    await once(other.listen(0, "127.0.0.1"), "listening");
    try {
      await page.goto(`http://127.0.0.1:${other.address().port}/`);
      expect(await page.frames()[1].content()).not.toContain("Site north");
      await press("Go");
      await shown("not this page's own");
    } finally {
      other.close().closeAllConnections();
    }
    expect(new Set(cookies)).toEqual(new Set([undefined]));
    expect(await isPaused()).toBe(false);
  });

  it("keep the token out of the log, and sign everyone out when it is replaced", async () => {
    const [own, old, file] = [
      await ownHeaders(),
      federation.pageLink("north"),
      join(dir, "page.token"),
    ];
    expect(statSync(file).mode & 0o077).toBe(0);
    expect(federation.children.get("north").output).not.toContain(
      readFileSync(file, "utf8").trim(),
    );
    const { stdout } = await veilsum(["site", "page", "--new-token", "--dir", dir]);
    const answers = await Promise.all([send(home, own), send(old), send(stdout.trim())]);
    expect(answers.map(({ statusCode }) => statusCode)).toEqual([401, 401, 303]);
  });
});

it("an agent whose page's port is taken says so, and ends", async () => {
  await federation.halt("south");
  const page = { port: +new URL(home).port };
  const south = federation.siteDir("south");
  writeFileSync(join(south, "site.yaml"), JSON.stringify({ ...federation.configs.south, page }));
  const { code, stderr } = await veilsum(["agent", "--dir", south]);
  expect([code, stderr]).toEqual([2, expect.stringContaining(`cannot use port ${page.port}`)]);
});
