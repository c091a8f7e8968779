// The console in real Chromium, on a real federation. SCREENSHOTS=FOLDER keeps a picture of each page.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, describe, expect, it } from "vitest";
import { METHODS } from "../../services/methods/registry.js";
import {
  LAPTOP,
  launchBrowser,
  openPage,
  overflowOf,
  PHONE,
  seriousViolations,
} from "../support/browser.js";
import { FORMULA, MARKUP, startConsoleFederation } from "./federation.js";

let federation, browser, page;

beforeAll(async () => {
  [federation, browser] = await Promise.all([startConsoleFederation(), launchBrowser()]);
  page = await openPage(browser);
});
afterAll(() => Promise.all([browser?.close(), federation?.close()]));
afterEach(() => expect(page.faults.splice(0)).toEqual([]));

const see = (text) => page.getByText(text).first().waitFor();
const field = (label) =>
  page.getByLabel(label, { exact: true }).or(page.getByLabel(`${label} *`, { exact: true }));
const press = (name) => page.getByRole("button", { name, exact: true }).click();
const visit = (name) =>
  page.getByRole("navigation").getByRole("link", { name, exact: true }).click();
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

async function downloaded(name) {
  const [download] = await Promise.all([page.waitForEvent("download"), press(name)]);
  return readFileSync(await download.path(), "utf8");
}

/** Nothing may stick out at either width, and axe may find nothing serious. */
async function inspect(name) {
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
  expect(await seriousViolations(page)).toEqual([]);
}

const ARMS = { Treated: "early", Control: "usual" };
const figureTitles = () => page.locator(".figure-title").allTextContents();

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
    await inspect("waiting");
    const steward = await openPage(browser);
    await steward.goto(federation.pageLink("north"));
    await steward.getByRole("button", { name: "Approve" }).click();
    await page.getByRole("img", { name: "Estimates" }).waitFor();
    await steward.close();
    const cells = await page
      .getByRole("row", { name: "early - usual" })
      .getByRole("cell")
      .allTextContents();
    // The truth is −400. Six standard errors fail once in 500 million runs.
    expect(Math.abs(cells[1] - -400)).toBeLessThan(6 * cells[2]);
    await page.getByText("Rounds", { exact: true }).click();
    await page.getByRole("row", { name: /north accepted( answered)+$/ }).waitFor();
  });

  it("exports it", async () => {
    const { result } = await federation.client.study(studyId());
    expect(JSON.parse(await downloaded("JSON"))).toEqual(result);
    const [header, row] = (await downloaded("CSV")).split("\r\n").map((line) => line.split(","));
    expect(+row[header.indexOf('"estimate"')]).toBe(result.estimates[0].estimate);
    const report = await downloaded("Report");
    for (const part of ["<h1>Does early discharge save money?</h1>", "<svg", "Methods"])
      expect(report).toContain(part);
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

  it("asks it again for nothing, and is refused more than the budget", async () => {
    await page.getByRole("link", { name: "Start a new study from this one" }).click();
    await press("Run the study");
    await see("nothing was spent");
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
    count: [{ By: "site" }, "Estimates"],
    mean: [{ Column: "cost", By: "arm" }, "Estimates"],
    quantiles: [{ Column: "age", Probabilities: "0.1, 0.5" }, "Estimates"],
    "mean-difference": [{ Column: "arm", ...ARMS }, "Estimates", "age"],
    subsample: [{ Formula: "cost ~ arm" }, "Coefficients"],
    "posterior-interval": [{ Column: "died", Parameter: "proportion" }, "Estimates"],
    regression: [{ Formula: "died ~ arm + age", Family: "binomial" }, "Ratios"],
    survival: [{ Time: "days", Event: "died", Group: "arm", "Covariates 1": "age" }, "Survival"],
    "bayes-factor": [{ Test: "chi-square", Rows: "arm", Columns: "died" }, "Bayes factor curve"],
    "chi-square": [{ Rows: "arm", Columns: "died" }, "Ratios"],
    table: [{ "Columns 1": "arm", "Columns 2": "age" }, "Histogram of age"],
    discoveries: [
      { "Features 1": "g*", Column: "arm", ...ARMS, "Bounds low": "-3", "Bounds high": "3" },
      "Volcano plot",
    ],
    gwas: [
      { "Data set": "variants", Test: "trend", Variants: "panel", "Epsilon (ε)": "30" },
      "Manhattan plot",
    ],
  };

  beforeAll(() => signIn());

  it("after a link has signed in and left no token in the address", () => {
    expect(page.url()).toBe(`${federation.url}/`);
  });

  it.each(METHODS.map(({ name }) => name))("%s", async (method) => {
    const [values, title, firstColumn] = FORMS[method];
    await visit("New study");
    await fill({ Method: method, "Epsilon (ε)": "8" });
    if (firstColumn) await field("Column").first().fill(firstColumn);
    await fill(values);
    await press("Run the study");
    await page.getByRole("group", { name: "Estimates" }).first().waitFor();
    expect((await figureTitles())[0]).toBe(title);
    await inspect(method);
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
    await expect.poll(() => field("Study file").inputValue()).toContain("epsilon: 1");
    await fill({
      "Study file": (await field("Study file").inputValue()).replace("epsilon: 1", "rho: 2"),
    });
    await page.keyboard.press("Tab");
    await expect.poll(() => field("Rho (ρ)").inputValue()).toBe("2");
    await inspect("builder-analyses");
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
    await inspect("analyses");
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
    await page.getByRole("heading", { name: MARKUP }).waitFor();
    await page.getByRole("cell", { name: FORMULA }).waitFor();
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
    await press("Cancel it for good");
    await page.getByRole("status").getByText("cancelled").waitFor();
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
    ]);
  });
});
