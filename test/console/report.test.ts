import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseHTML } from "linkedom";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { METHODS } from "../../services/methods/registry.js";
import { present } from "../../services/present/presentation.js";
import { contentsOf } from "../../services/present/report/contents.js";
import { reportHtml } from "../../services/present/report/index.js";
import { analyse } from "../../services/simulation/analyse.js";
import { findProgram } from "../../scripts/programs.mjs";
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
import { AGE, ARMS, MARKUP, resultOn, STUDY } from "./examples.js";

const render = (source) => reportHtml(source, parseHTML("<html></html>").document);
const read = (page) => parseHTML(page).document;
const textOf = (source) => read(render(source)).querySelector("main").textContent;
const squeezed = (text) => text.replace(/\s+/g, "");
/** Each table's rows, as their cells' text without white space. */
const tablesIn = (page) =>
  [...read(page).querySelectorAll("table")].map((table) =>
    [...table.querySelectorAll("tr")].map((row) =>
      squeezed([...row.children].map((cell) => cell.textContent).join("|")),
    ),
  );
const HOLES = /undefined|NaN|\[object|Infinity|cannot describe/;
const A4 = { width: 673, height: 1000 };

const [scratch, removeScratch] = scratchFolder();
const file = (name, content) => {
  if (content) writeFileSync(join(scratch, name), JSON.stringify(content));
  return join(scratch, name);
};
let result, sections, browser, page;
const part = (name) => sections.find((section) => section.name === name);

beforeAll(async () => {
  [result, browser] = await Promise.all([resultOn(1800), launchBrowser()]);
  ({ sections } = contentsOf({ result }));
  const made = await veilsum(["report", file("result.json", result), "--out", file("report.html")]);
  expect(made).toMatchObject({ code: 0, stdout: "" });
  page = await openPage(browser);
  await page.goto(`file://${file("report.html")}`);
});
afterAll(() => browser?.close().finally(removeScratch));

/** For each figure in view: its labels that overlap or stick out, and all its text. */
const measureFigures = () =>
  [...document.querySelectorAll("svg")]
    .filter((svg) => svg.checkVisibility())
    .map((svg) => {
      const frame = svg.getBoundingClientRect();
      const labels = [...svg.querySelectorAll("text")].map((text) => [
        text.textContent,
        text.getBoundingClientRect(),
      ]);
      const meet = (a, b) =>
        Math.min(a.right, b.right) - Math.max(a.left, b.left) > 0.5 &&
        Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2;
      const faults = labels.flatMap(([text, box], at) => [
        ...labels
          .slice(0, at)
          .flatMap(([other, place]) => (meet(box, place) ? [`${text} over ${other}`] : [])),
        ...(box.left < frame.left - 5 ||
        box.right > frame.right + 5 ||
        box.bottom > frame.bottom + 2
          ? [`${text} outside`]
          : []),
      ]);
      return { faults, text: labels.map(([text]) => text).join("") };
    });

describe("a report of every method, with long labels", () => {
  it("has a table, a figure and a paragraph for each", () => {
    const shown = sections.filter(
      ({ tables, charts, methods }) => tables[0] && charts[0] && methods,
    );
    expect(shown.map(({ name }) => name)).toEqual(sections.map(({ name }) => name));
    expect(new Set(shown.map((one) => one.result.method))).toEqual(
      new Set(METHODS.map(({ name }) => name)),
    );
    const titles = sections.flatMap(({ tables }) => tables.map(({ title }) => title));
    expect(titles.filter((title) => /^(Other e|E)stimates$/.test(title))).toEqual([]);
  });

  it("is self-contained and accessible, and keeps names as text", async () => {
    expect(await page.locator("h2").first().innerText()).toBe(MARKUP);
    expect(await page.locator("img, script, [style]").count()).toBe(0);
    expect(await page.content()).not.toMatch(HOLES);
    expect(await page.evaluate(() => performance.getEntriesByType("resource").length)).toBe(0);
    expect([await seriousViolations(page), page.faults]).toEqual([[], []]);
  });

  it.each([
    ["a laptop", LAPTOP, "screen"],
    ["a phone", PHONE, "screen"],
    ["A4", A4, "print"],
  ])("on %s hides nothing, and no labels overlap or become equal", async (_, viewport, media) => {
    await page.setViewportSize(viewport);
    await page.emulateMedia({ media });
    expect(await overflowOf(page)).toBe(0);
    const figures = await page.evaluate(measureFigures);
    const charts = sections.flatMap((section) => section.charts);
    expect(figures).toHaveLength(charts.length);
    expect(figures.flatMap(({ faults }) => faults)).toEqual([]);
    // The arms differ in their last word alone, so wherever one is named, it must be named whole.
    const count = (text, words) => squeezed(text).split(squeezed(words)).length - 1;
    for (const [at, { text }] of figures.entries()) {
      expect(count(text, charts[at].title), charts[at].title).toBeGreaterThan(0);
      expect(count(text, ARMS[0]) + count(text, ARMS[1])).toBe(count(text, "Discharged"));
      expect(count(text, AGE)).toBe(count(text, "age_in"));
      expect(text).not.toContain("…");
    }
    expect(figures.filter(({ text }) => text.includes("Discharged")).length).toBeGreaterThan(10);
  });

  it("as a Word file opens in LibreOffice with every table whole", async () => {
    // Painting is slow, and the command's test has figures.
    const { reportDocx } = await import("../../services/present/report/word.js");
    const contents = contentsOf({ result });
    for (const section of contents.sections) section.charts = [];
    writeFileSync(file("paper.docx"), new Uint8Array(await reportDocx(contents)));
    const profile = `-env:UserInstallation=file://${file("office")}`;
    const args = [
      profile,
      "--headless",
      "--convert-to",
      "html",
      "--outdir",
      scratch,
      file("paper.docx"),
    ];
    execFileSync(findProgram("soffice"), args, { stdio: "ignore" });
    const [opened, written] = ["paper.html", "report.html"].map((name) =>
      tablesIn(readFileSync(file(name), "utf8")),
    );
    expect(opened.length).toBeGreaterThan(sections.length);
    expect(opened).toEqual(written);
  });

  it("on almost nobody has no holes, and gives every warning", async () => {
    const tiny = { ...(await resultOn(9)), warnings: ["About the whole study."] };
    const text = textOf({ result: tiny });
    const warnings = [tiny, ...present({ result: tiny })].flatMap((one) => one.warnings);
    expect(warnings.length).toBeGreaterThan(5);
    // A field's name is set as code, without its backticks.
    for (const warning of warnings) expect(text).toContain(warning.replaceAll("`", ""));
    expect(text).not.toMatch(HOLES);
  });
});

describe("the command", () => {
  it("writes each figure as SVG and PNG, with its title, legend and axes inside", async () => {
    const source = file("survival.json", part("survival").result);
    const { code } = await veilsum([
      "report",
      source,
      "--figures",
      file("figures"),
      "--docx",
      file("one.docx"),
    ]);
    expect(code).toBe(0);
    const names = readdirSync(file("figures"));
    expect(names).toHaveLength(2 * part("survival").charts.length);
    expect(readFileSync(file("one.docx"), "latin1")).toMatch(/word\/media\/\w+\.png/);
    const stem = file("figures/figure-1-survival-ward-north");
    expect(readFileSync(`${stem}.png`).readUInt32BE(16)).toBe(2112);
    const viewer = await openPage(browser);
    for (const name of names.filter((one) => one.endsWith(".svg")).reverse()) {
      await viewer.goto(`file://${file(`figures/${name}`)}`);
      expect(await viewer.locator("parsererror").count()).toBe(0);
    }
    const [{ text }] = await viewer.evaluate(measureFigures);
    for (const words of ["Survival, ward: north", `arm: ${ARMS[1]}`, "days", "Number at risk"])
      expect(squeezed(text)).toContain(squeezed(words));
  });

  it.each([
    [["other.json", { method: "mean" }], undefined, "neither a result nor a receipt"],
    [
      ["scan.json", scanResult(1)],
      ["mean.json", { method: "mean", column: "x", privacy: { rho: 1 } }],
      "not a result of the study",
    ],
  ])("refuses the wrong file", async (source, other, message) => {
    const { code, stderr } = await veilsum([
      "report",
      file(...source),
      ...(other ? ["--study", file(...other)] : []),
    ]);
    expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
  });
});

describe("its words", () => {
  it("say whom a result is about", async () => {
    const visits = { id: [1, 1, 2, 3], cost: [1, 2, 3, 4], age: [70, 70, 80, 50] };
    const study = {
      method: "mean",
      column: "cost",
      perPerson: "sum",
      where: "age > 60",
      bounds: [0, 9],
    };
    const found = await analyse({ ...study, privacy: { rho: 1e6 } }, visits, {
      seed: 1,
      person: "id",
    });
    const [{ question, facts, methods, charts }] = present({ result: found });
    expect(question).toBe("Mean of cost, each person by the sum of their rows, where age > 60");
    expect(facts).toMatchObject({
      Rows: expect.stringContaining("the sum of their rows"),
      People: expect.stringContaining("About 2 people"),
    });
    expect(methods).toMatch(/age > 60.*sum of their rows.*bounds 0 and 9/);
    expect(charts[0].subtitle).toBe("Each person by the sum of their rows, where age > 60");
    const about = {
      fields: { column: "dead_or_ill", propensity: {} },
      columns: { dead_or_ill: { description: "Dead or ill at a year" } },
    };
    expect(present({ result: { ...found, about } })[0].question).toBe(
      "Mean of Dead or ill at a year, weighted by propensity",
    );
  });

  it("claim only what was computed", () => {
    expect(part("survival").methods).toMatch(/Restricted mean.*log-rank.*Hazard ratios/);
    expect(part("curves alone").methods).not.toMatch(/estricted mean|log-rank|azard ratio/);
    expect(part(MARKUP).methods).toContain("the privacy noise alone");
    const posterior = part("posterior").result;
    const details = {
      ...posterior.details,
      histogram: { ...posterior.details.histogram, noise: 0.01 },
    };
    const [curated] = present({ result: { ...posterior, details } });
    expect(curated.methods).toContain("makes no allowance for the noise");
  });

  it("say once how models were solved, and what was particular to each", () => {
    const paragraphs = contentsOf({ result }).methods;
    expect(paragraphs.filter((text) => /Newton|clipped once/.test(text))).toEqual([
      expect.stringMatching(/Nobody was weighted down.*joined into one vector.*clipped once/),
    ]);
    for (const [name, words] of Object.entries({
      adjusted: /cubic splines.*subgroups of ward.*tested jointly.*standardised/,
      weighted: /propensity model.*Intervals allow for fitting that model/,
      imputed: /Missing values of patchy .* maximum likelihood/,
      ordinal: /proportional-odds.*a later level of ward/,
      mixed: /random effects.*restricted maximum likelihood/,
      competing: /either event.*Aalen–Johansen.*stratified by ward.*split at 100.*its periods/,
      hospitals: /expected total.*τ² = \d.*funnel/,
      performance: /ROC curve.*Brier/,
    }))
      expect(part(name).methods).toMatch(words);
    expect(part("curves alone").common.join()).not.toContain("Newton");
  });

  it("name a warning's rows as the tables do", () => {
    const [treated, control] = [ARMS[1], ARMS[0]];
    const warnings = [`Mind (Intercept), arm${treated}, mean: arm${treated}: few. An army.`];
    expect(present({ result: { ...part("adjusted").result, warnings } })[0].warnings).toEqual([
      `Mind “Intercept”, “arm: ${treated} against ${control}”, “risk, arm: ${treated}”: few. An army.`,
    ]);
  });

  it("give the date, and a full reference for each citation", () => {
    const { facts, methods, references } = contentsOf(
      { result, study: STUDY },
      new Date(2026, 0, 2),
    );
    expect(facts["Report made"]).toBe("2 January 2026");
    const cited = new Set(methods.join(" ").match(/\(after [^)]+\)/g));
    expect(references).toHaveLength(cited.size);
    expect(references).toContainEqual(expect.stringMatching(/^Avella-Medina M, .*2023;51\(5\)/));
  });

  it("list a scan's strongest variants, with or without an effect, and not its panel", () => {
    const scan = scanResult(8000);
    const best = scan.estimates.toSorted((a, b) => a.pValue - b.pValue).slice(0, 10);
    for (const row of best.slice(0, 8)) row.estimate = row.low = row.high = undefined;
    const study = { method: "gwas", variants: { ids: scan.estimates.map(({ term }) => term) } };
    const report = read(render({ result: scan, study }));
    const drawn = report.querySelector("svg[aria-label='The strongest variants']").textContent;
    for (const { term } of best) expect(drawn).toContain(`${term} (A)`);
    expect(report.querySelector("tbody th").textContent).toBe(best[0].term);
    expect(report.querySelector("pre").textContent).toContain("ids: (8,000 entries)");
    expect(report.querySelector("main").textContent).toContain("7,980 more rows");
  });
});

it("results that the first release stored are shown in full, with or without their study", () => {
  const stored = JSON.parse(readFileSync(new URL("released-result.json", import.meta.url), "utf8"));
  expect(textOf({ result: stored.result })).not.toMatch(HOLES);
  const text = textOf(stored);
  expect(text).not.toMatch(HOLES);
  expect(text).not.toContain("Other estimates");
  for (const words of [
    "arm: early against usual",
    "Survival, sex: F",
    "Mean of age in each arm",
    "Posterior quantiles",
    "People by arm and died",
    "age, mean (SD)",
    "weighted down",
  ])
    expect(text).toContain(words);
});

it("a result with odd details, or of an unknown method, still shows its rows", () => {
  const [odd] = present({ result: { ...part("survival").result, details: { curves: 7 } } });
  expect([odd.tables[0].rows.length > 20, odd.notes[0]]).toEqual([
    true,
    expect.stringContaining("cannot describe"),
  ]);
  expect(textOf({ result: { ...part("mean").result, method: "newer" } })).toContain(
    "Table 1. Estimates",
  );
});
