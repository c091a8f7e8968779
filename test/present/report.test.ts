import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseHTML } from "linkedom";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { METHODS } from "../../services/methods/registry.js";
import { publicRandom } from "../../services/numerics/random.js";
import { estimateTable } from "../../services/present/estimates.js";
import { reportHtml } from "../../services/present/report/index.js";
import { methodsParagraphs } from "../../services/present/report/methods.js";
import { guarantee, privacyStatement } from "../../services/present/report/statement.js";
import { TECHNIQUES } from "../../services/present/report/techniques.js";
import { analyse } from "../../services/simulation/analyse.js";
import {
  LAPTOP,
  launchBrowser,
  openPage,
  overflowOf,
  PHONE,
  seriousViolations,
} from "../support/browser.js";
import { veilsum } from "../support/command.js";
import { scanResult } from "../support/scans.js";
import { scratchFolder } from "../support/scratch.js";

const MARKUP = "</svg></pre><img src=x onerror=alert(1)>";
const group = { column: "arm", treated: MARKUP, control: "usual" };
const ANALYSES = [
  { method: "count", by: "arm", name: MARKUP },
  { method: "mean", column: "age", bounds: [0, 120], where: "age > 40" },
  { method: "quantiles", column: "age" },
  { method: "mean-difference", column: "age", group },
  { method: "mean-difference", column: "age", group, estimator: "2S", name: "censored" },
  { method: "table", columns: ["died", "age"], layout: "margins", by: "arm" },
  { method: "chi-square", rows: "arm", columns: "died" },
  { method: "regression", formula: "died ~ arm + age", family: "binomial" },
  { method: "subsample", formula: "age ~ arm" },
  { method: "survival", time: "days", event: "died", group: "arm", times: [100] },
  { method: "bayes-factor", test: "t", column: "age", group, partitions: 10, truncation: 2 },
  { method: "posterior-interval", column: "died", parameter: "proportion" },
  { method: "discoveries", features: "g*", group, bounds: [-3, 3] },
].map((fields) => ({ name: fields.method, ...fields }));
const study = {
  name: MARKUP,
  levels: { arm: ["usual", MARKUP], died: [0, 1] },
  analyses: ANALYSES,
  privacy: { epsilon: 20 },
};

function resultOn(count) {
  const random = publicRandom("report");
  const column = (value) => Array.from({ length: count }, (_, at) => value(at));
  const data = {
    arm: column((at) => (at % 2 ? MARKUP : "usual")),
    age: column(() => 60 + 10 * random.normal()),
    days: column(() => Math.ceil(-200 * Math.log(random.uniform()))),
    died: column(() => +(random.uniform() < 0.4)),
    ...Object.fromEntries(
      [0, 1, 2, 3].map((k) => [`g${k}`, column((at) => random.normal() + (at % 2) * (k % 2))]),
    ),
  };
  return analyse(study, data, { seed: 1, masks: false });
}

const render = (source) => reportHtml(source, parseHTML("<html></html>").document);
const read = (page) => parseHTML(page).document;
const HOLES = /undefined|NaN|\[object/;
const [scratch, removeScratch] = scratchFolder();
const file = (name, content) => {
  if (content) writeFileSync(join(scratch, name), JSON.stringify(content));
  return join(scratch, name);
};
let result;

beforeAll(async () => (result = await resultOn(2000)));
afterAll(removeScratch);

describe("a report", () => {
  it("describes every method that there is", () => {
    const names = METHODS.map(({ name }) => name).sort();
    expect([...TECHNIQUES.keys()].sort()).toEqual(names);
    expect([...new Set([...ANALYSES.map(({ method }) => method), "gwas"])].sort()).toEqual(names);
  });

  it("from the command is whole, sound and self-contained in a browser", async () => {
    const args = [
      file("result.json", result),
      "--study",
      file("study.json", study),
      "--out",
      file("report.html"),
    ];
    expect(await veilsum(["report", ...args])).toMatchObject({ code: 0, stdout: "" });
    const browser = await launchBrowser();
    try {
      const page = await openPage(browser);
      const requests = [];
      page.on("request", (request) => requests.push(request.url()));
      await page.goto(`file://${file("report.html")}`);
      expect(await page.locator("h1").innerText()).toBe(MARKUP);
      expect(await page.locator("img, script").count()).toBe(0);
      expect(await page.content()).not.toMatch(HOLES);
      expect(await seriousViolations(page)).toEqual([]);
      for (const viewport of [LAPTOP, PHONE]) {
        await page.setViewportSize(viewport);
        expect(await overflowOf(page)).toBe(0);
        expect(await page.locator("section:has(svg:visible)").count()).toBe(ANALYSES.length);
      }
      expect([requests.length, page.faults]).toEqual([1, []]);
    } finally {
      await browser.close();
    }
    const sections = read(readFileSync(file("report.html"), "utf8")).querySelectorAll("section");
    for (const [at, analysis] of result.analyses.entries()) {
      const cells = [...sections[at].querySelectorAll("td")].map((cell) => cell.textContent.trim());
      expect(cells).toEqual(
        expect.arrayContaining(estimateTable(analysis, 500).rows.flat().filter(Boolean)),
      );
    }
  });

  it("on almost nobody has no holes, and gives every warning", async () => {
    const tiny = { ...(await resultOn(4)), warnings: ["About the whole study."] };
    const text = read(render({ result: tiny })).querySelector("main").textContent;
    const warnings = [tiny, ...tiny.analyses].flatMap((part) => part.warnings);
    expect(warnings.length).toBeGreaterThan(5);
    for (const warning of warnings) expect(text).toContain(warning);
    expect(text).not.toMatch(HOLES);
  });

  it("keeps a column's name as text, in attributes too", async () => {
    const name = `"'>${MARKUP}`;
    const histogram = {
      method: "table",
      columns: [name],
      breaks: { [name]: [2] },
      privacy: { rho: 1 },
    };
    const found = await analyse(histogram, { [name]: [1.5, 2.5, 3.5] }, { seed: 1 });
    const page = read(render({ result: found, study: histogram }));
    expect(page.querySelectorAll("img")).toHaveLength(0);
    expect(page.querySelector("svg").getAttribute("aria-label")).toBe(`Histogram of ${name}`);
  });

  it("of a scan lists its strongest variants, and cuts the study's long list", () => {
    const scan = scanResult(8000);
    const variants = scan.estimates.map(({ term }) => term);
    const page = read(render({ result: scan, study: { method: "gwas", variants } }));
    const best = scan.estimates.reduce((a, b) => (b.pValue < a.pValue ? b : a));
    expect(page.querySelector("td").textContent).toBe(best.term);
    const text = page.querySelector("main").textContent;
    for (const words of ["7,950 more rows", "and 7970 more", "Manhattan", "Cochran–Armitage"])
      expect(text).toContain(words);
  });

  it.each([
    [["other.json", { method: "mean" }], undefined, "neither a result nor a receipt"],
    [
      ["scan.json", scanResult(1)],
      ["mean.json", { method: "mean", column: "x", privacy: { rho: 1 } }],
      "not a result of the study",
    ],
  ])("is refused for the wrong file", async (source, other, message) => {
    const { code, stderr } = await veilsum([
      "report",
      file(...source),
      ...(other ? ["--study", file(...other)] : []),
    ]);
    expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
  });
});

it("a table gives each interval one column, even with an end missing", () => {
  const estimates = [{ term: "a", high: 1, ratio: 2, ratioLow: 1.5, ratioHigh: 2.75 }];
  const { columns, rows } = estimateTable({ estimates, level: 0.9 }, 10);
  expect(columns.map(({ title }) => title)).toEqual([
    "term",
    "90% interval",
    "ratio",
    "its interval",
  ]);
  expect(rows).toEqual([["a", "? to 1", "2", "1.5 to 2.75"]]);
});

describe("its words", () => {
  it("name what each analysis did", () => {
    const [setting, , mean, , , censored, , , model] = methodsParagraphs({ result, study });
    expect(setting).toContain("ε = 20 and δ = 1e-6");
    expect(mean).toMatch(/mean of age.*bounds 0 and 120.*age > 40.*95% level/);
    expect(censored).toContain("2S estimator (after Liu");
    expect(model).toContain("logistic regression (died ~ arm + age)");
  });

  it("round the loss up", () => {
    const shown = (epsilon) => guarantee({ epsilon, delta: 0 }).split("= ")[1];
    expect([1.00004, 0.3, 0.999_999_999, 0].map(shown)).toEqual(["1.001", "0.3", "1", "0"]);
  });

  it.each([
    [
      { trust: "distributed" },
      { manifest: { colluders: 2 } },
      /holds against the coordinator.*up to 2 of the sites/,
    ],
    [{ trust: "distributed" }, {}, /receipt was not checked/],
    [{ trust: "distributed" }, { simulated: "unseeded" }, /one machine held all the rows/],
    [{ trust: "distributed" }, { simulated: "seeded" }, /^[^ε]*not private at all.$/],
    [
      { trust: "curator", account: "outcome" },
      {},
      /not that they took part.*not against the coordinator/,
    ],
    [{ trust: "curator" }, { checked: { replayed: false } }, /but not the result/],
    [
      { trust: "local", account: "local" },
      { dictionary: {} },
      /not that they took part.*Each row was taken/,
    ],
  ])("claim no more than %j gives", (privacy, { simulated, ...known }, claim) => {
    const source = {
      ...known,
      result: { ...result, simulated, privacy: { ...result.privacy, ...privacy } },
    };
    expect(privacyStatement(source).join(" ")).toMatch(claim);
  });
});
