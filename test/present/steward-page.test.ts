import { once } from "node:events";
import { appendFileSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { createServer, request } from "node:http";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { COORDINATOR } from "../../cli/demo/local-federation.js";
import { Manifest } from "../../services/protocol/identity/manifest.js";
import { SiteFolder } from "../../site-agent/folder.js";
import { described, oneLine } from "../../site-agent/wording.js";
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
const open = (name) => page.getByRole("navigation").getByRole("link", { name }).click();
const shown = (text) => page.getByText(text).first().waitFor();

beforeAll(async () => {
  const files = ["north", "south"].map((name) => join(scratch, `${name}.csv`));
  const rows = Array.from(
    { length: 200 },
    (_, at) => `${at % 2 ? "usual" : "early"},${30 + (at % 47)}.5\n`,
  );
  for (const file of files) writeFileSync(file, `arm,age\n${rows.join("")}`);
  const policy = { approval: "manual", budget: { epsilon: 5 }, trust: ["distributed", "curator"] };
  const dictionary = {
    columns: {
      arm: { type: "category", levels: ["usual", "early"], description: "Treatment given" },
      age: { type: "number", description: "Age at entry", unit: "years" },
    },
    derived: { old: "age >= 65" },
  };
  [federation, browser] = await Promise.all([
    startFederation({ files, policy, pages: true, dataset: { dictionary, version: "spring" } }),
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
  expect(await page.locator("img, main script").count()).toBe(0);
  expect(await seriousViolations(page)).toEqual([]);
  for (const viewport of [PHONE, LAPTOP]) {
    await page.setViewportSize(viewport);
    expect(await overflowOf(page)).toBe(0);
  }
  expect(page.faults).toEqual([]);
}

const mainText = () => page.locator("main").innerText();
const cardOf = (id) => page.locator(`#request-${id}`);
const approveButton = (id) => cardOf(id).getByRole("button", { name: "Approve" });
const recordOf = (id) => books(({ ledger }) => ledger.study(id));

function configure(policy = {}, dataset = {}, rest = {}) {
  const { north } = federation.configs;
  const datasets = { trial: { ...north.datasets.trial, ...dataset } };
  federation.configure("north", { policy: { ...north.policy, ...policy }, datasets, ...rest });
}

async function submit(changes = {}) {
  const { id } = await federation.client.submit({ ...STUDY, ...changes });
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

it("puts a request's signs in words, and leaves quoted text alone", () => {
  const request = { glossary: [{ name: "bp", description: "Pressure" }] };
  expect(oneLine(described(`y~x, where not missing(bp)&ward!="a == bp" | is.na(y)`, request))).toBe(
    `y explained by x, where “Pressure” (bp) is recorded and ward is not "a == bp" | y is missing`,
  );
});

describe("the steward's page", () => {
  it("shows a request as it arrives, and lets it run on approval by keyboard", async () => {
    await shown("No study is waiting");
    const id = await submit();
    const text = await mainText();
    expect(text).toContain('in rows where “Treatment given” (arm) is "usual"');
    expect(text).toContain(MARKUP);
    // ρ is 0.02436 of 0.4631, and (1 + √(ρ/2))/2 is 0.555.
    expect(text).toMatch(/It costs ε = 1, .* 5\.3% of the site's cap/);
    expect(text).toMatch(/whether one patient took part.* right at most 56 times/);
    await expectSound();

    const approve = page.getByRole("button", { name: "Approve" });
    for (
      let tabs = 0;
      tabs < 12 && !(await approve.evaluate((self) => self.matches(":focus")));
      tabs++
    )
      await page.keyboard.press("Tab");
    await page.keyboard.press("Enter");
    await shown(`Study ${id} is approved`);
    await approveAtSouth(id);
    expect((await federation.client.wait(id)).state).toBe("done");
    await shown(`Study ${id} was approved, and is done`);
  });

  it("tells the analyst why a study was rejected, and keeps both in the ledger", async () => {
    await open("Requests");
    const id = await submit();
    await page.getByLabel("Reason").press("Enter");
    await page.keyboard.type("not in the protocol ");
    // Another request takes neither the focus nor what has been typed.
    const other = await submit();
    await page.keyboard.insertText(MARKUP);
    expect((await recordOf(id)).state).toBe("pending");
    await federation.client.cancel(other);
    await cardOf(other).getByText("waits no more").waitFor();
    expect(await approveButton(other).isDisabled()).toBe(true);
    await cardOf(id).getByRole("button", { name: "Reject" }).click();
    const { state, error } = await federation.client.wait(id);
    expect([state, error]).toEqual([
      "refused",
      expect.stringContaining(`not in the protocol ${MARKUP}`),
    ]);

    await open("Ledger");
    await shown(`not in the protocol ${MARKUP}`);
    const [cancelled, rejected, done] = await page.locator("article").allInnerTexts();
    expect(cancelled).toMatch(/cancelled[^]*ε = 0, of a reservation of 1\s+Released\s+Nothing/);
    expect(rejected).toMatch(/rejected[^]*Released\s+Nothing/);
    expect(done).toContain(`${MARKUP} done`);
    expect(done).toMatch(
      /where .*usual[^]*ε = 1, of a reservation of 1[^]*Noisy totals[^]*distributed/,
    );
    await expectSound();
    const { stdout } = await veilsum(["site", "ledger", "--dir", dir]);
    expect(stdout).toMatch(/: cancelled[^]*: rejected[^]*: done[^]*usual[^]*distributed trust/);
  });

  it("shows a cost at the cap's δ, defines derived columns, and warns of a curator", async () => {
    await open("Requests");
    const privacy = { epsilon: 0.0001, delta: 0.1 };
    const id = await submit({
      privacy,
      trust: "curator",
      method: "mean",
      column: "age",
      where: "old",
    });
    const text = await mainText();
    expect(text).toMatch(/It costs ε = 0\.7[23]\d*, δ = 1e-6/);
    expect(text).not.toContain("0.0001");
    expect(text).toContain("Here old means “Age at entry” (age) ≥ 65.");
    expect(text).toContain("It reads age (in years).");
    expect(await cardOf(id).locator(".notice.bad").innerText()).toMatch(/^Warning.*EXACT totals/);
    await expectSound();
    await press("Reject");
  });

  it("approves one study on a double click, and never the next", async () => {
    await open("Requests");
    const [first, second] = [await submit(), await submit()];
    await approveButton(first).dblclick({ delay: 60 });
    await shown(`Study ${first} is approved`);
    expect(await mainText()).not.toMatch(new RegExp(`Not done|${second}`));
    const again = await send(`${home}approve`, await ownHeaders(), "POST", `id=${first}`);
    expect(again.headers.location).toBe(`study?id=${first}`);
    expect((await recordOf(second)).state).toBe("pending");

    await press("Stop");
    await shown(`Study ${first} is rejected, and released nothing`);
    await approveAtSouth(first);
    expect((await federation.client.wait(first)).error).toContain("rejected");
    await federation.client.cancel(second);
  });

  it("has no live Approve for a request that no longer fits, and says why", async () => {
    await open("Requests");
    const id = await submit();
    for (const [policy, dataset, why] of [
      [{ budget: { epsilon: 1.1 } }, {}, "the budget of the site is too low"],
      [{ methods: ["mean"] }, {}, "does not allow the method count"],
      [{}, { version: "summer" }, 'it is for version "spring"'],
    ]) {
      configure(policy, dataset);
      await shown(why);
      expect(await approveButton(id).isDisabled()).toBe(true);
    }
    await expectSound();
    expect((await veilsum(["site", "approve", id, "--dir", dir])).code).toBe(3);
    configure();
    await eventually("a live button", () => approveButton(id).isEnabled());
    await press("Reject");
  });

  it.each(["Pause", "Stop"])("holds the sum in hand on %s", async (button) => {
    const logged = (text) => federation.children.get("north").output.split(text).length;
    const reloads = logged("configuration reloaded");
    configure({ quantum: 5000 });
    await eventually("a reload", () => logged("configuration reloaded") > reloads);
    await open("Requests");
    const id = await submit();
    await approveButton(id).click();
    await shown("runs once all its sites agree");
    await approveAtSouth(id);
    // Both sites got the request at once, so when one has replied, the other has its sum in hand.
    const south = new SiteFolder(federation.siteDir("south")).openLedger();
    await eventually("the other reply", () => south.study(id).charged.rho > 0n);
    south.database.close();
    await press(button);
    await shown(button === "Pause" ? "No sum leaves it" : "released nothing");
    const { charged } = await recordOf(id);
    const hasEnded = ({ state, progress }) =>
      state === "refused" || state === "failed" || progress.waiting[0]?.reason === "paused";
    await eventually("the slot's end", async () => hasEnded(await federation.client.study(id)));
    expect([charged.rho, (await recordOf(id)).charged.rho]).toEqual([0n, 0n]);
    configure();
    if (button === "Stop") return;
    await press("Resume");
    expect((await federation.client.wait(id)).state).toBe("done");
  });

  it("pauses the site, and resumes it", async () => {
    const until = (state) =>
      eventually(
        state,
        async () =>
          (await federation.client.sites()).find(({ name }) => name === "north").state === state,
      );
    await open("Requests");
    await page.getByRole("button", { name: "Pause" }).dblclick({ delay: 150 });
    await until("paused");
    await press("Resume");
    await until("online");
  });

  it("is not green over a site.yaml that the agent refused, or a replaced export", async () => {
    const check = async () => {
      await Promise.all([page.waitForNavigation(), press("Check the data")]);
      return mainText();
    };
    await open("Data check");
    expect(await check()).toContain("Everything fits");
    configure({}, {}, { polcy: {} });
    await shown("was not taken up");
    expect(await check()).not.toContain("Everything fits");
    configure();
    appendFileSync(join(scratch, "north.csv"), "usual,40.5\n");
    const replaced = await check();
    expect(replaced).toMatch(/not those of version "spring"/);
    expect(replaced).not.toContain("Everything fits");
  });

  it("groups a fault's repeats, and quotes a bad cell as text", async () => {
    appendFileSync(join(scratch, "north.csv"), `${`usual,${MARKUP}\n`.repeat(150)}other,40.5\n`);
    configure({}, { version: "autumn" });
    await press("Check the data");
    await shown("in 352 rows");
    const items = await page
      .getByRole("list", { name: "Mismatches" })
      .locator("li")
      .allInnerTexts();
    expect(items).toEqual([
      expect.stringMatching(/^age, lines 203, .* 145 more.*<img/),
      expect.stringMatching(/^arm, line 353.*other/),
    ]);
    await expectSound();
  });

  it("shows what is served and who is in reach, and outlasts the agent with its focus", async () => {
    await open("Site");
    expect(await mainText()).toMatch(
      /is in reach[^]*site\.yaml[^]*autumn[^]*north\.csv[^]*352 rows/,
    );
    await expectSound();
    await open("Requests");
    const pause = page.getByRole("button", { name: "Pause" });
    await pause.focus();
    await federation.halt("north");
    await shown("The agent is not answering");
    await federation.halt(COORDINATOR);
    federation.launch("north");
    await shown("Coordinator out of reach");
    federation.launch(COORDINATOR);
    await shown("Coordinator in reach");
    expect(await page.getByText("The agent is not answering").isVisible()).toBe(false);
    expect(await pause.evaluate((self) => self.matches(":focus"))).toBe(true);
  });

  it("says where its dictionary differs from the federation's", async () => {
    const { policy, datasets } = federation.configs.south;
    const { columns, derived } = datasets.trial.dictionary;
    const dictionary = {
      derived,
      columns: { ...columns, age: { ...columns.age, unit: "months" } },
    };
    federation.configure("south", {
      policy,
      datasets: { trial: { ...datasets.trial, dictionary } },
    });
    await page.goto(federation.pageLink("south"));
    await open("Data check");
    await shown(/data set trial: .*dictionary/);
    await press("Check the data");
    await shown("Something keeps studies from this data set");
    await page.goto(home);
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
    expect(policy).toMatch(/script-src 'sha256-[^ ]+';/);
    expect(policy).not.toMatch(/unsafe/);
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
