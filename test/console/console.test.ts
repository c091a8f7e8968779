// The console in real Chromium, on a real federation. SCREENSHOTS=FOLDER keeps a picture of each page.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it } from "vitest";
import { Client } from "../../clients/typescript/client.js";
import { METHODS } from "../../services/methods/registry.js";
import {
  LAPTOP,
  launchBrowser,
  openPage,
  overflowOf,
  PHONE,
  seriousViolations,
} from "../support/browser.js";
import { FORMULA, MARKUP, PINNED, startConsoleFederation } from "./federation.js";

let federation, browser, page;

beforeAll(async () => {
  [federation, browser] = await Promise.all([startConsoleFederation(), launchBrowser()]);
  page = await openPage(browser);
  // A model takes many rounds. On a busy machine, only the test's own limit should end a wait.
  page.setDefaultTimeout(0);
});
afterAll(() => Promise.all([browser?.close(), federation?.close()]));
afterEach(() => expect(page.faults.splice(0)).toEqual([]));

const see = (text) => page.getByText(text).first().waitFor();
/** A control by its label, or by "group > label". */
function field(path) {
  const [label, group] = path.split(" > ").reverse();
  const within = group ? page.getByRole("group", { name: group, exact: true }) : page;
  const labelled = (text) => within.getByLabel(text, { exact: true });
  return labelled(label).or(labelled(`${label} *`));
}
function press(name) {
  const button = page.getByRole("button", { name, exact: true });
  // Run moves when a forecast arrives, which on a busy machine can be in the middle of a click.
  return name === "Run the study" ? button.press("Enter") : button.click();
}
const visit = (name) =>
  page.getByRole("navigation").getByRole("link", { name, exact: true }).click();
const eventually = (read) => expect.poll(read, { timeout: 60_000 });
const studyId = () => page.url().split("/").at(-1);

async function signIn(token = federation.token) {
  await page.goto("about:blank");
  await page.goto(`${federation.url}/#token=${token}`);
  await page.getByRole("navigation").waitFor();
}

async function fill(values) {
  for (const [label, value] of Object.entries(values)) {
    const control = field(label).last();
    const kind = await control.evaluate((element) => element.type);
    if (kind === "file")
      await control.setInputFiles(federation[value]).then(() => see(/^attached$/));
    else await (kind === "select-one" ? control.selectOption(value) : control.fill(value));
  }
}

async function run(values) {
  await visit("New study");
  await fill(values);
  await press("Run the study");
}

async function downloaded(name, encoding = "utf8") {
  const [download] = await Promise.all([page.waitForEvent("download"), press(name)]);
  return readFileSync(await download.path(), encoding);
}

/** Nothing may stick out at either width. */
async function measure(name) {
  for (const [device, size] of Object.entries({ phone: PHONE, laptop: LAPTOP })) {
    await page.setViewportSize(size);
    await page.waitForFunction(() =>
      [...document.querySelectorAll(".plot")].every(
        (plot) => +plot.getAttribute("width") === plot.parentElement.clientWidth,
      ),
    );
    expect(await overflowOf(page), `${name} on a ${device}`).toBe(0);
    const { SCREENSHOTS } = process.env;
    if (SCREENSHOTS)
      await page.screenshot({ path: join(SCREENSHOTS, `${name}-${device}.png`), fullPage: true });
  }
}

/** Also, axe may find nothing serious. It is slow, so it sees each kind of page once. */
async function inspect(name) {
  await measure(name);
  expect(await seriousViolations(page)).toEqual([]);
}

/** Holds forecasts back until the next sign-in, since each takes the coordinator a second. */
const withoutForecasts = () =>
  page.evaluate(() => {
    const send = window.fetch;
    window.fetch = (url, ...rest) =>
      String(url).endsWith("/v1/plans") ? new Promise(() => {}) : send(url, ...rest);
  });

const ARMS = { Treated: "early", Control: "usual" };
const figureTitles = () =>
  page.locator("svg.plot").evaluateAll((all) => all.map((svg) => svg.ariaLabel));

describe("an analyst", () => {
  it("signs in with a token, and not with a wrong one", async () => {
    await page.goto(federation.url);
    await fill({ Token: "veilsum_wrong" });
    await press("Sign in");
    await see("The token is not valid");
    await inspect("sign-in");
    await fill({
      Token: (await federation.admin("POST", "/v1/tokens", { name: "newcomer" })).token,
    });
    await page.keyboard.press("Enter");
    await see("There are no studies yet.");
    await page.reload();
    await see("newcomer · demo");
  });

  it("builds a study by keyboard, with a forecast that follows the budget", async () => {
    const tabTo = async (target) => {
      for (
        let tabs = 0;
        !(await target.evaluate((element) => element === document.activeElement));
        tabs++
      ) {
        expect(tabs).toBeLessThan(30);
        await page.keyboard.press("Tab");
      }
    };
    const type = async (control, text) => tabTo(control).then(() => page.keyboard.type(text));
    await tabTo(page.getByRole("link", { name: "Build a study" }));
    await page.keyboard.press("Enter");
    await type(field("Name"), "Does early discharge save money?");
    await type(field("Method"), "mean-d");
    await type(field("Column").first(), "cost");
    await type(field("Column").last(), "arm");
    await type(field("Treated"), "e");
    await type(field("Control"), "u");
    const width = async () => {
      await see("It spends nothing");
      return Number(/Widthabout ([\d.]+)/.exec(await page.locator(".beside").textContent())[1]);
    };
    const before = await width();
    await type(field("Epsilon (ε)"), "5");
    expect(await width()).toBeLessThan(before);
    expect(await figureTitles()).toEqual(["Precision against budget"]);
    await inspect("builder");
    await tabTo(page.getByRole("button", { name: "Run the study" }));
    await page.keyboard.press("Enter");
  });

  it("watches it wait until the steward approves, and reads the result", async () => {
    await see("Waiting for site north: its steward has not yet approved the study.");
    await page.getByRole("row", { name: "east accepted" }).waitFor();
    await measure("waiting");
    const steward = await openPage(browser);
    await steward.goto(federation.pageLink("north"));
    await steward.getByRole("button", { name: "Approve" }).click();
    await page.getByRole("img", { name: "Difference in the mean of cost" }).waitFor();
    await steward.close();
    const row = page.getByRole("row", { name: "arm: early against usual" });
    const [estimate, low, high] = (await row.getByRole("cell").first().textContent()).match(
      /-?[\d.]+/g,
    );
    const [given] = (await federation.client.study(studyId())).result.estimates;
    for (const [shown, exact] of [
      [estimate, given.estimate],
      [low, given.low],
      [high, given.high],
    ])
      expect(Math.abs(shown - exact)).toBeLessThanOrEqual(0.5);
    await see("Difference in the mean of cost (euros), arm: early against usual");
    await page.getByText("Rounds", { exact: true }).click();
    await page.getByRole("row", { name: /north accepted( answered)+$/ }).waitFor();
  });

  it("exports it", async () => {
    const { result } = await federation.client.study(studyId());
    expect(JSON.parse(await downloaded("JSON"))).toEqual(result);
    const [header, row] = (await downloaded("CSV")).split("\r\n").map((line) => line.split(","));
    expect(+row[header.indexOf('"estimate"')]).toBe(result.estimates[0].estimate);
    const report = await downloaded("Report");
    for (const part of [
      "<h1>Does early discharge save money?</h1>",
      "<svg",
      "The receipt was checked",
    ])
      expect(report).toContain(part);
    const figure = "Difference in the mean of cost as";
    expect(await downloaded(`${figure} SVG`)).toMatch(
      /^<svg xmlns.*>Difference in the mean of cost<.*\(euros\)/s,
    );
    const png = await downloaded(`${figure} PNG`, "latin1");
    expect([png.slice(1, 4), png.length > 20_000]).toEqual(["PNG", true]);
    expect(await downloaded("Word", "latin1")).toMatch(/^PK.*word\/media\/\w+\.png/s);
  });

  it("checks its receipt, which fails if the result or the page's copy was changed", async () => {
    await press("Check signatures");
    await see(/Every signature holds: \d+ replies from 3 sites/);
    await see((await federation.client.manifest()).fingerprint);
    await inspect("result");
    const receipt = JSON.parse(await downloaded("Download"));
    receipt.result.estimates[0].estimate += 1;
    await page.route("**/receipt", (route) => route.fulfill({ json: receipt }), { times: 1 });
    await press("Check signatures");
    await see("The receipt does not hold: the result was changed");
    expect(await page.getByText("Every signature holds").count()).toBe(0);

    const view = { ...(await federation.client.study(studyId())), result: receipt.result };
    await page.route(`**/v1/studies/${view.id}`, (route) => route.fulfill({ json: view }), {
      times: 1,
    });
    await page.reload();
    await press("Check signatures");
    await see("it is for another result than the one shown");
  });

  it("checks a receipt from a file, and says in plain words that one is damaged", async () => {
    const receipt = await federation.client.receipt(studyId());
    const text = JSON.stringify(receipt);
    const choose = (content) =>
      page
        .getByLabel("Receipt file")
        .setInputFiles({ name: "r.json", mimeType: "text/plain", buffer: Buffer.from(content) });
    const alert = () => page.getByRole("alert").allTextContents();
    await visit("Receipts");
    await choose(text.slice(0, -9));
    await eventually(alert).toEqual([expect.stringContaining("damaged or cut short")]);
    await choose(JSON.stringify({ ...receipt, rounds: [null] }));
    await eventually(alert).toEqual([expect.stringContaining("rounds")]);
    expect((await alert())[0]).not.toMatch(/Invalid input|TypeError|undefined/);
    await choose(text);
    await see("Charged at north");
    expect(await alert()).toEqual([]);
    await page.goBack();
  });

  it("asks it again for nothing, and is refused more than the budget", async () => {
    await page.getByRole("link", { name: "Start a new study from this one" }).click();
    await fill({ Name: "The same, renamed" });
    await press("Run the study");
    await see(/nothing was spent. Its result is Does early discharge save money/);
    expect(await field("Name").inputValue()).toBe("The same, renamed");
    await run({ Method: "count", "Epsilon (ε)": "5000" });
    await page
      .getByRole("alert")
      .getByText(/budget of .* is too low/)
      .waitFor();
  });

  it("is signed out when the token is revoked", async () => {
    const { id } = (await federation.admin("GET", "/v1/tokens")).find(
      ({ name }) => name === "newcomer",
    );
    await federation.admin("DELETE", `/v1/tokens/${id}`);
    await visit("Sites");
    await see("Your token has expired or been revoked.");
  });
});

describe("every method is built in the form, and read", () => {
  const FORMS = {
    count: [{ By: "site" }, "Number of people, by site"],
    mean: [{ Column: "cost", By: "arm" }, "Mean of cost, by arm"],
    quantiles: [{ Column: "age", Probabilities: "0.1, 0.5" }, "Quantiles of age"],
    "mean-difference": [{ Column: "arm", ...ARMS }, "Difference in the mean of age", "age"],
    subsample: [{ Formula: "cost ~ arm" }, "Coefficients for cost (euros)"],
    "posterior-interval": [{ Parameter: "proportion" }, "Proportion of died", "died"],
    regression: [{ Formula: "died ~ arm + age", Family: "binomial" }, "Odds ratios for died"],
    survival: [{ Time: "days", Event: "died", Group: "arm", "Covariates 1": "age" }, "Survival"],
    "bayes-factor": [{ Test: "chi-square", Rows: "arm", Columns: "died" }, "Bayes factor curve"],
    "chi-square": [{ Rows: "arm", Columns: "died" }, "Ratios for died: 1"],
    table: [{ "Columns 1": "arm", "Columns 2": "age" }, "Histogram of age"],
    flow: [{ "Steps 1 > Name": "Older", "Steps 1 > Where": "age > 60" }, "Flow of people"],
    performance: [{ Outcome: "died", Risk: "age / 120" }, "Calibration for died"],
    "site-comparison": [{ Formula: "died ~ age" }, "Funnel plot of died"],
    discoveries: [{ "Features 1": "g*", Column: "arm", ...ARMS }, "Volcano plot"],
    gwas: [{ "Data set": "variants", Variants: "panel", "Epsilon (ε)": "30" }, "Manhattan plot"],
  };

  beforeAll(() => signIn().then(withoutForecasts));

  it("after a link has signed in and left no token in the address", () => {
    expect(page.url()).toBe(`${federation.url}/`);
  });

  it.each(METHODS.map(({ name }) => name))("%s", async (method) => {
    const [values, title, firstColumn] = FORMS[method];
    await visit("New study");
    await press("Start over");
    await fill({ Method: method, "Epsilon (ε)": "8" });
    if (firstColumn) await field("Column").first().fill(firstColumn);
    await fill(values);
    await press("Run the study");
    await page.locator("table.journal, [role=alert]").first().waitFor();
    expect(await page.getByRole("alert").allTextContents()).toEqual([]);
    await eventually(async () => (await figureTitles())[0]).toBe(title);
    // The report's test inspects the same tables and figures.
    if (process.env.SCREENSHOTS) await measure(method);
  });

  it("a model with subgroups, propensity weights and a joint test", async () => {
    await visit("New study");
    await press("Start over");
    await fill({ Method: "regression", Formula: "cost ~ arm + g5", "Epsilon (ε)": "8" });
    await page.getByText("More options").first().click();
    await fill({
      ...{ "Subgroups 1": "died", "Propensity > Formula": "arm ~ age", Estimand: "att" },
      ...{ "Tests 1 name": "gene", "Tests 1 value 1": "g5" },
    });
    await inspect("builder-model");
    await press("Run the study");
    await page.getByRole("img", { name: "Balance before and after weighting" }).waitFor();
    expect((await federation.client.study(studyId())).study).toMatchObject({
      ...{ subgroups: ["died"], tests: { gene: ["g5"] } },
      propensity: { formula: "arm ~ age", estimand: "att" },
    });
  });

  it("analyses, with a new column and the study as a file", async () => {
    await visit("New study");
    await page.getByText("Sites, categories and new columns").click();
    await fill({
      "Derive 1 name": "thousands",
      "Derive 1 value": "cost / 1000",
      Column: "thousands",
    });
    await press("Add another analysis");
    await fill({ Method: "regression", Formula: "cost ~ arm", Weight: "3" });
    await page.getByText("More options").nth(1).click();
    await fill({
      "Contrasts 1 name": "twice",
      "Contrasts 1 value 1 name": "armearly",
      "Contrasts 1 value 1 value": "2",
    });
    await page.getByText("As a study file").click();
    await see("Edit or paste");
    await eventually(() => field("Study file").inputValue()).toContain("epsilon: 1");
    await fill({
      "Study file": (await field("Study file").inputValue()).replace("epsilon: 1", "rho: 2"),
    });
    await page.keyboard.press("Tab");
    await eventually(() => field("Rho (ρ)").inputValue()).toBe("2");
    await measure("builder-analyses");
    await press("Run the study");
    await page.getByRole("row", { name: "twice" }).waitFor();
    expect((await federation.client.study(studyId())).study).toEqual({
      ...{ dataset: "trial", privacy: { rho: 2 }, derive: { thousands: "cost / 1000" } },
      analyses: [
        { name: "Analysis 1", method: "mean", column: "thousands" },
        {
          name: "Analysis 2",
          method: "regression",
          formula: "cost ~ arm",
          weight: 3,
          contrasts: { twice: { armearly: 2 } },
        },
      ],
    });
    await measure("analyses");
    if (process.env.SCREENSHOTS)
      await page.pdf({ path: join(process.env.SCREENSHOTS, "analyses.pdf"), format: "A4" });
  });
});

describe("an analyst's budget and work", () => {
  const studies = async () => (await federation.client.studies({ limit: 1000 })).length;
  const text = () => field("Study file").inputValue();
  const alert = (words) => page.getByRole("alert").getByText(words).waitFor();
  const tokenFor = (name) => federation.admin("POST", "/v1/tokens", { name });
  const FILE =
    "# For the grant\ndataset: trial\nmethod: count # heads\nprivacy: { epsilon: 0.25 }\n";

  beforeAll(() => signIn());
  beforeEach(async () => {
    await visit("New study");
    await press("Start over");
  });

  it("Run never takes the form's study in place of a file with an error, and the text stays", async () => {
    const before = await studies();
    await fill({ Method: "count", "Epsilon (ε)": "2" });
    await page.getByText("As a study file").click();
    await fill({ "Study file": `${FILE}by: [arm\n` });
    await press("Run the study");
    await alert(/cannot be read: .*line \d.*Nothing was run/);
    await inspect("broken-file");
    await page.reload();
    expect([await text(), await studies()]).toEqual([`${FILE}by: [arm\n`, before]);
    await press("Run the study");
    await alert("Nothing was run");
    await fill({ "Study file": FILE });
    await eventually(() => page.getByRole("alert").count()).toBe(0);
    // The first click after typing is not swallowed, and the form's changes keep the comments.
    await press("Add another analysis");
    await page.getByRole("heading", { name: "Analysis 2" }).waitFor();
    await fill({ "Study file": FILE, "Epsilon (ε)": "0.5" });
    await eventually(text).toBe(FILE.replace("0.25", "0.5"));
  });

  it("a lost reply is charged once, even through a reload", async () => {
    const before = await studies();
    await fill({ Method: "count", Where: "age > 70", By: "arm" });
    await page.route("**/v1/studies", (route) => route.fetch().then(() => route.abort()));
    await press("Run the study");
    await alert("Run again is safe");
    await page.unroute("**/v1/studies");
    await page.reload();
    const [answer] = await Promise.all([
      page.waitForResponse("**/v1/studies"),
      press("Run the study"),
    ]);
    // It is known by its key, and not merely reused as an identical study that is done.
    expect([answer.status(), (await answer.json()).reused]).toEqual([200, undefined]);
    await page.getByRole("heading", { name: "Number of people, by arm, where age > 70" }).waitFor();
    expect(await studies()).toBe(before + 1);
  });

  it("the list tells filters apart, finds words in any order, and Back keeps the search", async () => {
    await visit("Studies");
    await page.getByLabel("Search studies").fill("70 ARM people");
    await eventually(() => page.locator("tbody tr").count()).toBe(1);
    await page.getByRole("row", { name: "where age > 70" }).getByRole("link").click();
    await page.locator("table.journal").waitFor();
    await page.goBack();
    expect(await page.getByLabel("Search studies").inputValue()).toBe("70 ARM people");
    expect(await page.locator("tbody tr").count()).toBe(1);
  });

  it("the cost stands beside Run, and cards keep their names after a removal", async () => {
    await fill({ Method: "count", "Epsilon (ε)": "3" });
    for (let added = 0; added < 4; added++) await press("Add another analysis");
    await page.getByRole("button", { name: "Remove this analysis" }).nth(1).click();
    const cards = page.getByRole("region", { name: /^Analysis/ });
    const names = await cards.evaluateAll((all) =>
      all.map((card) => [
        card.querySelector("h2").textContent,
        [...card.querySelectorAll("label")].find((label) => label.textContent.startsWith("Name"))
          .control.value,
      ]),
    );
    expect(names).toEqual([1, 3, 4, 5].map((number) => Array(2).fill(`Analysis ${number}`)));
    await see(/It costs ε.=.3.* at each of 3 sites/);
    const [run, cost] = await Promise.all(
      [".submit .primary", ".cost"].map((part) => page.locator(part).boundingBox()),
    );
    expect(Math.abs(cost.y - run.y)).toBeLessThan(40);
    expect(run.y + run.height).toBeLessThan(LAPTOP.height);
  });

  it("numbers that can be read in two ways, or half a pair, stop Run with plain words", async () => {
    const before = await studies();
    await fill({ Method: "survival", Time: "days", Event: "died", Times: "365, 1,095" });
    await see("“1,095” can be read in two ways");
    await press("Run the study");
    await alert("nothing was run");
    await fill({ Method: "mean", Column: "age" });
    await page.getByText("More options").first().click();
    await fill({ "Bounds low": "0" });
    await press("Run the study");
    await alert("bounds, item 2: must be a number, but is empty");
    await fill({ Method: "survival" });
    expect([await field("Times").inputValue(), await studies()]).toEqual(["365, 1,095", before]);
  });

  it("changes made during a slow submit are kept", async () => {
    let answer;
    const held = new Promise((resolve) => (answer = resolve));
    await page.route("**/v1/studies", (route) => held.then(() => route.continue()), { times: 1 });
    await fill({ Name: "First", Method: "count", Where: "age > 71" });
    await press("Run the study");
    await fill({ Name: "Second" });
    answer();
    await see("First was submitted as it stood before your latest changes.");
    await page.reload();
    expect(await field("Name").inputValue()).toBe("Second");
  });

  it("a draft outlives its token and a steward's refusal, and never reaches the next person", async () => {
    const enter = async ({ token }) => {
      await fill({ Token: token });
      await page.keyboard.press("Enter");
      await visit("New study");
    };
    const revoke = async ({ id }) => {
      await federation.admin("DELETE", `/v1/tokens/${id}`);
      await visit("Sites");
      await see("Your token has expired or been revoked.");
    };
    const [first, second, other] = await Promise.all(
      ["newcomer", "newcomer", "other"].map(tokenFor),
    );
    await signIn(first.token);
    await visit("New study");
    await fill({ Name: "A secret idea", Method: "count", Where: "age > 72" });
    await revoke(first);
    await enter(second);
    await press("Run the study");
    await page.getByRole("row", { name: "north awaits approval" }).waitFor();
    await federation.reject("north", studyId(), "Not this year");
    await alert("Not this year");
    expect(await page.locator("main").textContent()).not.toMatch(/awaits approval|working/);
    await visit("New study");
    expect(await field("Name").inputValue()).toBe("A secret idea");
    await revoke(second);
    await enter(other);
    expect(await field("Name").inputValue()).toBe("");
    expect(await page.evaluate(() => JSON.stringify(sessionStorage))).not.toContain("secret");
  });

  it("a study's page says when the coordinator is out of reach, and recovers however long that lasts", async () => {
    const watcher = await openPage(browser);
    await watcher.clock.install();
    const { token } = await tokenFor("newcomer");
    const study = { dataset: "trial", method: "count", where: "age > 73", privacy: { epsilon: 1 } };
    const { id } = await new Client({ url: federation.url, token }).submit(study);
    await watcher.goto(`${federation.url}/#token=${token}`);
    await watcher.getByRole("row", { name: "age > 73" }).getByRole("link").click();
    await watcher.getByText("Waiting for site north").waitFor();
    await watcher.route("**/v1/**", (route) => route.abort());
    await watcher.clock.fastForward("03:00");
    await watcher.getByRole("alert").getByText("This page keeps trying").waitFor();
    await watcher.clock.fastForward("03:00");
    await federation.client.cancel(id);
    await watcher.unroute("**/v1/**");
    await watcher.getByRole("row", { name: "north did not approve" }).waitFor();
    expect(await watcher.getByText("keeps trying").count()).toBe(0);
    await watcher.close();
  });

  it("signs with a key that the browser keeps, where a steward has pinned it", async () => {
    await signIn((await tokenFor("signer")).token);
    await run({ Method: "count", Where: "age > 74" });
    await alert(/signed/);
    await visit("New study");
    await page.getByRole("link", { name: "It is not signed." }).click();
    await press("Make a key");
    await see(/^[\w-]{43}$/);
    await inspect("key");
    await page.getByText("Remove the key").click();
    await press("Remove it for good");
    const buffer = Buffer.from(PINNED.toPem());
    await field("Or use a key file").setInputFiles({
      name: "me.pem",
      mimeType: "text/plain",
      buffer,
    });
    await see(PINNED.publicKey);
    await page.reload();
    await visit("New study");
    await see("It is signed with your key.");
    await press("Run the study");
    await page.locator("table.journal").waitFor();
  });

  it("the builder offers what the sites allow, and cohorts", async () => {
    await signIn((await tokenFor("student")).token);
    await visit("New study");
    await see(/The most that fits is ε.=.2,/);
    expect(await field("Method").locator("option").allTextContents()).toEqual(["count", "mean"]);
    await fill({ "Data set": "yearly", Method: "count", "Epsilon (ε)": "3" });
    await page.locator(".submit .warn").waitFor();
    await page.getByRole("checkbox", { name: "2023" }).uncheck();
    await fill({ "Epsilon (ε)": "2" });
    await press("Run the study");
    await page.getByRole("heading", { name: "Number of people, in the cohort 2024" }).waitFor();
  });
});

describe("the console", () => {
  beforeAll(() => signIn());

  it("names a mistake before anything is spent", async () => {
    await run({ Method: "mean", Column: "cots" });
    await page
      .getByRole("alert")
      .getByText(/cots.*cost/)
      .waitFor();
  });

  it("names a file that cannot be read, and does not run the study without it", async () => {
    await visit("New study");
    await fill({ Method: "discoveries", "Features 1": "g*", Column: "arm", ...ARMS });
    await page.getByText("More options").first().click();
    await field("Side information").setInputFiles({
      name: "empty.csv",
      mimeType: "text/csv",
      buffer: Buffer.from(""),
    });
    await see("empty.csv is not attached.");
    await press("Run the study");
    await page.locator(".submit").getByText("sideInformation").waitFor();
    await press("Remove");
    await see("It spends nothing");
    expect(await figureTitles()).toEqual(["Precision against budget"]);
  });

  it("shows markup and formulas as text", async () => {
    await run({ Name: MARKUP, Method: "count", By: MARKUP });
    await page.getByRole("heading", { name: MARKUP, exact: true }).waitFor();
    await page.getByRole("rowheader", { name: FORMULA }).waitFor();
    expect(await page.locator(".plot").textContent()).toContain(FORMULA);
    expect(await page.locator("main img").count()).toBe(0);
    expect(await downloaded("CSV")).toContain(`"'${FORMULA}"`);
    expect(await downloaded("Report")).not.toContain("<img");
    for (const name of ["Studies", "Data"]) {
      await visit(name);
      await page.getByRole("cell", { name: MARKUP }).first().waitFor();
      expect(await page.locator("main img").count()).toBe(0);
      await inspect(name.toLowerCase());
    }
  });

  it("runs under a policy that stops inline script, and loads nothing from elsewhere", async () => {
    const origins = await page.evaluate(() =>
      performance.getEntriesByType("resource").map(({ name }) => new URL(name).origin),
    );
    expect(new Set(origins)).toEqual(new Set([federation.url]));
    const markup = "<b>x</b>";
    await expect(page.evaluate((text) => (document.body.innerHTML = text), markup)).rejects.toThrow(
      /TrustedHTML/,
    );
    const policy = (await fetch(federation.url)).headers.get("content-security-policy");
    expect(policy).toMatch(
      /default-src 'none'; script-src 'self'; style-src 'self';.*frame-ancestors 'none'/,
    );
    page.faults.length = 0;
  });

  it("plots a budget over time, up to the total in its table", async () => {
    await visit("Budgets");
    await page.getByRole("img", { name: "Spent at east" }).waitFor();
    await inspect("budgets");
    const total = async () =>
      (await federation.client.budgets()).find(
        ({ scope, site }) => scope === "site" && site === "east",
      ).used;
    const spending = await federation.admin("GET", "/v1/spending?site=east");
    expect(spending.at(-1).used).toEqual(await total());
    expect(spending).toHaveLength((await federation.client.studies()).length);
  });

  it("shows a site offline, and a study that waits for it until it is cancelled", async () => {
    await federation.halt("south");
    await visit("Sites");
    await page.getByRole("row", { name: "south offline" }).waitFor();
    await inspect("sites");
    await run({ Method: "count" });
    await see("Waiting for site south: it is offline.");
    await press("Cancel the study");
    await see(/nothing is charged so far, and the reserved ε.=.1.* comes back/);
    expect((await federation.client.study(studyId())).state).toBe("waiting");
    await inspect("cancel");
    await press("Cancel it for good");
    await page.getByRole("status").getByText("cancelled").waitFor();
    await page.getByRole("row", { name: "south was offline" }).waitFor();
  });

  it("gives an auditor no builder", async () => {
    await signIn(
      (await federation.admin("POST", "/v1/tokens", { name: "audit", role: "auditor" })).token,
    );
    expect(await page.getByRole("navigation").getByRole("link").allTextContents()).toEqual([
      "Studies",
      "Sites",
      "Data",
      "Budgets",
      "Receipts",
    ]);
  });
});
