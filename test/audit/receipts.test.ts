// Guarantees and receipts, from real agents, in the command and in real Chromium.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, describe, expect, it } from "vitest";
import { verifyReceipt } from "../../services/protocol/receipt/verify.js";
import {
  launchBrowser,
  openPage,
  overflowOf,
  PHONE,
  seriousViolations,
} from "../support/browser.js";
import { startFederation } from "../support/federation.js";
import { scratchFolder } from "../support/scratch.js";

/** As the first release's coordinator gave them. One of its sites had declared its size. */
const RELEASED = JSON.parse(
  readFileSync(new URL("../fixtures/released-receipts.json", import.meta.url), "utf8"),
);
const PEOPLE = 400;
const STUDY = { dataset: "trial", method: "mean", column: "age", privacy: { epsilon: 1 } };

const [scratch, removeScratch] = scratchFolder();
let federation, browser, page, id, receipt;

function saved(name, text) {
  writeFileSync(join(scratch, name), text);
  return join(scratch, name);
}

beforeAll(async () => {
  const rows = Array.from({ length: PEOPLE }, (_, at) => `${at},${20.5 + (at % 60)}`);
  const files = ["a", "b", "c"].map((site) => saved(`${site}.csv`, ["id,age", ...rows].join("\n")));
  [federation, browser] = await Promise.all([
    startFederation({ files, person: "id", dataset: { publicSize: PEOPLE } }),
    launchBrowser(),
  ]);
  ({ id } = await federation.client.submit(STUDY));
  await federation.client.wait(id);
  receipt = await federation.client.receipt(id);
  page = await openPage(browser);
  await page.goto(`${federation.url}/#token=${federation.token}`);
  await page.getByRole("navigation").waitFor();
});
afterAll(() => Promise.all([browser?.close(), federation?.close()]).finally(removeScratch));
afterEach(() => expect(page.faults.splice(0)).toEqual([]));

const oneLine = (text) => text.replace(/\s+/g, " ");
const see = (text) => page.getByText(text).first().waitFor();

describe("with the sites' sizes public", () => {
  it("the result protects a replacement, and says at what loss", () => {
    const { privacy, guarantee } = receipt.result;
    expect(guarantee.protects).toBe("replacement");
    expect(guarantee.loss.rho).toBeCloseTo(4 * privacy.rho, 10);
    expect(guarantee.atTwoSites.rho).toBeCloseTo(16 * privacy.rho, 10);
    expect(guarantee.statement.join(" ")).toMatch(
      /not that they took part.*public at a, b, c.*two sites/,
    );
  });

  it("the command, the report and the console all say just that", async () => {
    const file = saved("receipt.json", JSON.stringify(receipt));
    await page.goto(`${federation.url}/#/studies/${id}`);
    await see("The results satisfy");
    const texts = [
      (await federation.command("studies", id)).stdout,
      (await federation.command("verify", file)).stdout,
      (await federation.command("report", file)).stdout.replace(/&#39;|&apos;/g, "'"),
      await page.locator("main").innerText(),
    ];
    for (const text of texts.map(oneLine)) {
      for (const sentence of receipt.result.guarantee.statement) expect(text).toContain(sentence);
      expect(text).not.toContain("whether any one person took part");
    }
  });
});

const flipped = (text) => `${text.slice(0, 200)}${text[200] === "A" ? "B" : "A"}${text.slice(201)}`;

describe("the browser and the command", () => {
  it.each([
    [
      "every reply removed",
      (r) => r.rounds.forEach((round) => (round.replies = [])),
      "lacks a round",
    ],
    ["one round emptied", (r) => (r.rounds[0].replies = []), "lacks a round"],
    [
      "a round passed off as abandoned",
      (r) => Object.assign(r.rounds[0], { replies: [], step: r.rounds[1].step }),
      "lacks a round",
    ],
    [
      "a changed dictionary",
      (r) => (r.dictionary.columns.age.unit = "days"),
      "dictionary was changed",
    ],
    [
      "a changed reply",
      (r) => (r.rounds[0].replies[1] = flipped(r.rounds[0].replies[1])),
      "site b",
    ],
    ["an older version", (r) => delete r.result.methodsVersion, "result was changed"],
    ["no rounds", (r) => delete r.rounds, 'damaged: its part "rounds"'],
    ["an offer that is not base64", (r) => (r.offer = "§"), 'damaged: its part "offer"'],
    ["an offer cut short", (r) => (r.offer = r.offer.slice(0, 40)), "malformed"],
  ])("both refuse a receipt with %s", async (_, change, fault) => {
    const changed = structuredClone(receipt);
    change(changed);
    await expect(verifyReceipt(changed)).rejects.toThrow(fault);
    await page.route("**/receipt", (route) => route.fulfill({ json: changed }), { times: 1 });
    await Promise.all([
      page.waitForResponse("**/receipt"),
      page.getByRole("button", { name: "Check signatures" }).click(),
    ]);
    await page.getByRole("alert").getByText(fault).waitFor();
    expect(await page.getByText("Every signature holds").count()).toBe(0);
  });

  it("both pass the true one, and the browser says what it left out", async () => {
    expect(await verifyReceipt(receipt)).toMatchObject({ replayed: true });
    await page.getByRole("button", { name: "Check signatures" }).click();
    await see(/Every signature holds: \d+ replies from 3 sites/);
    await see("The result was not worked out again from the replies");
  });
});

describe("a receipt in a file", () => {
  const choose = (text) =>
    page
      .getByLabel("Receipt file")
      .setInputFiles({ name: "r.json", mimeType: "application/json", buffer: Buffer.from(text) });
  beforeAll(() => page.goto(`${federation.url}/#/receipt`));

  it.each([
    ["cut short", () => JSON.stringify(receipt).slice(0, 500), "damaged or cut short"],
    ["that is a result", () => JSON.stringify(receipt.result), "This is not a receipt"],
    [
      "from a later release",
      () => JSON.stringify({ ...receipt, format: 9 }),
      "needs a newer release",
    ],
  ])("gets a plain message when %s", async (_, text, message) => {
    await choose(text());
    await page.getByRole("alert").getByText(message).waitFor();
  });

  it("is checked in the browser, even one of the first release", async () => {
    await choose(JSON.stringify(RELEASED.distributed));
    await see("replies from 3 sites");
    await see("The number of people is public at east");
    expect(await page.getByRole("alert").count()).toBe(0);
    await page.setViewportSize(PHONE);
    if (process.env.SCREENSHOTS)
      await page.screenshot({ path: join(process.env.SCREENSHOTS, "receipt.png"), fullPage: true });
    expect([await overflowOf(page), await seriousViolations(page)]).toEqual([0, []]);
  });
});

describe("a receipt of the first release", () => {
  it("verifies, with its charges and a word on what replays it", async () => {
    const file = saved("released.json", JSON.stringify(RELEASED.distributed));
    const { code, stdout } = await federation.command("verify", file);
    expect(code).toBe(0);
    expect(stdout).toMatch(
      /signatures, sums and charges are sound[^]*needs the release that made it/,
    );
    expect(stdout).toContain("but not that they took part");
    const { charged, ...verified } = await verifyReceipt(RELEASED.distributed);
    expect(verified).toMatchObject({ methodsVersion: 1, replayed: false });
    expect(charged.south.rho).toBe(RELEASED.distributed.result.privacy.rho);
  });

  it("verifies under curator trust", async () => {
    expect(await verifyReceipt(RELEASED.curator)).toMatchObject({
      notReplayed: "curator",
      charged: { east: { epsilon: 1 }, north: { epsilon: 1 }, south: { epsilon: 1 } },
    });
  });

  it("is still refused with a round emptied", async () => {
    const changed = structuredClone(RELEASED.distributed);
    changed.rounds[0].replies = [];
    await expect(verifyReceipt(changed)).rejects.toThrow("lacks a round");
  });
});
