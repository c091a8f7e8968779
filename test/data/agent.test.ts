import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import iconv from "iconv-lite";
import { afterAll, beforeAll, expect, it } from "vitest";
import { LocalFederation } from "../../cli/demo/local-federation.js";
import { inspectSiteFiles } from "../../cli/site-files.js";
import { readStudyFile } from "../../cli/study-file.js";
import { veilsum } from "../support/command.js";
import { GENEROUS } from "../support/federation.js";
import { describeWithData, sharedData } from "../support/shared-data.js";
import { fileSaver } from "../support/site-files.js";

const { save } = fileSaver();
const costs = Array.from({ length: 100 }, (_, at) => at + 0.25);
const lines = costs.map((cost, at) => `${at};${String(cost).replace(".", ",")};Süd`);
lines.splice(50, 0, "", "100;?;Süd", '"101;a stray quote');
const messy = ["Kosten 2021", "", "id;cost;ward", ...lines, "Total;4975;"].join("\r\n");

/** Each folder's README gives its right value, or the message in its place. */
const EXPORTS = {
  "below-detection-limit": { dictionary: "dictionary.yaml", says: /limit of detection.*codes/ },
  "chart-sheet-refused": { gives: [73.678] },
  "excel-formulas-without-values": { says: /no saved values/ },
  "excel-half-converted-dates": { gives: [7.14] },
  "excel-merged-ids": { person: "id", gives: [73.678] },
  "excel-numbers-beside-german-text": { gives: [1.104] },
  "excel-percent": { gives: [50.46] },
  "icd-codes-merged": { dictionary: "dictionary.yaml", gives: [37, 54] },
  "ids-in-scientific-notation": { person: "id", says: /lost digits/ },
  "missing-codes-unflagged": { says: /-99, -88, 999 look like codes/ },
  "oracle-hl7-timestamps": { dictionary: "dictionary.yaml", gives: [7.14] },
  "redcap-repeating-forms": { person: "record_id", gives: [119.26, 130.2] },
  "yes-no-spellings": { gives: [0.54] },
};

/** A folder's files as the tables of one site, pinned as `site inspect` drafts them. */
async function exported(name: string, { person, dictionary: given }) {
  const folder = sharedData(`exports/${name}`);
  const files = readdirSync(folder).filter((file) => /\.(csv|xlsx)$/.test(file));
  const { dictionary, sites } = await inspectSiteFiles(
    files.map((file) => join(folder, file)),
    { person, dictionary: given && join(folder, given) },
  );
  return { dictionary, source: { tables: sites.map(({ source }) => source) } };
}

let federation;
let check;
beforeAll(async () => {
  const file = save(iconv.encode(messy, "windows-1252"), "north.csv");
  const { dictionary, sites } = await inspectSiteFiles([file], { person: "id" });
  const datasets = { trial: { dictionary, source: sites[0].source } };
  for (const [name, how] of existsSync(sharedData("exports")) ? Object.entries(EXPORTS) : []) {
    datasets[name] = await exported(name, how);
  }
  federation = await LocalFederation.create({
    sites: { north: { policy: { ...GENEROUS, budget: { rho: 1e8 } }, datasets } },
  });
  await federation.start();
  check = await veilsum(["site", "check", "--dir", federation.siteDir("north")]);
});
afterAll(() => federation?.stop());

it("an agent reads a messy file as it was pinned, and only its steward hears of a bad line", async () => {
  const study = { dataset: "trial", method: "mean", column: "cost", bounds: [0, 100] };
  const result = await federation.client.run({
    ...study,
    where: 'ward == "Süd" and count() == 1',
    privacy: { epsilon: 1000 },
  });
  expect(result.estimates[0].estimate).toBeCloseTo(49.75, 0);
  expect(result.people).toEqual({ used: 100, dropped: 1 });
  expect(JSON.stringify(result)).not.toMatch(/line 56|stray/);
  expect(check.code).toBe(2);
  expect(check.stdout).toMatch(/trial: 101 rows[^]*line 56: left out/);
});

describeWithData("an agent that holds hospitals' exports", () => {
  it.each(Object.entries(EXPORTS))("%s", async (dataset, { gives, says }) => {
    if (says)
      return expect(check.stdout.split(`${dataset}: `)[1].split(/ \d+ rows\n/)[0]).toMatch(says);
    const study = await readStudyFile(sharedData(`exports/${dataset}/study.yaml`));
    const { estimates } = await federation.client.run({ ...study, dataset });
    expect(estimates.map(({ estimate }) => estimate)).toEqual(
      gives.map((value) => expect.closeTo(value, 1)),
    );
  });
});
