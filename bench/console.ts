// How long the console takes to show a scan of 100,000 variants and a list of 10,000 studies, from
// opening the address in a new tab of Chromium. It runs the built command (`npm run build`).
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { COORDINATOR } from "../cli/demo/local-federation.js";
import { packVariants } from "../services/data/variants.js";
import { launchBrowser, openPage } from "../test/support/browser.js";
import { startFederation } from "../test/support/federation.js";
import { frequencies, unrelated, variantList, writePlinkFiles } from "../test/support/genotypes.js";
import { scratchFolder } from "../test/support/scratch.js";
import { startTable } from "./support/table.js";

const [VARIANTS, STUDIES, RUNS] = [100_000, 10_000, 5];
const TICKS_A_SECOND = 100;

function writeSites(folder: string): string[] {
  const shares = frequencies(VARIANTS, "panel");
  const caseShares = shares.map((share, at) => share + (at % 20_000 === 7000 ? 0.35 : 0));
  return ["a", "b", "c"].map((site) => {
    writePlinkFiles(join(folder, site), unrelated(100, site, { shares, caseShares }));
    return join(folder, `${site}.bed`);
  });
}

/** Fills the store's list with copies of a study that really ran. */
function addCopies(federation, id: string): Promise<void> {
  return federation.folder.withStore(async (store) => {
    const row = await store.read((db) =>
      db.selectFrom("studies").selectAll().where("id", "=", id).executeTakeFirst(),
    );
    const copies = Array.from({ length: STUDIES - 1 }, (_, at) => ({
      ...row,
      ...{
        id: at.toString(16).padStart(16, "0"),
        sequence: row.sequence + 1 + at,
        idempotency: null,
      },
    }));
    for (let at = 0; at < copies.length; at += 500) {
      await store.write(({ db }) =>
        db
          .insertInto("studies")
          .values(copies.slice(at, at + 500))
          .execute(),
      );
    }
  });
}

/** The processor time so far of all of Chromium's processes, and of the coordinator (from Linux's /proc). */
async function processorSeconds(): Promise<number[]> {
  const { processInfo } = await inspector.send("SystemInfo.getProcessInfo");
  const { pid } = federation.children.get(COORDINATOR).process;
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ");
  return [
    processInfo.reduce((sum, { cpuTime }) => sum + cpuTime, 0),
    (+fields[11] + +fields[12]) / TICKS_A_SECOND,
  ];
}

const NEXT_FRAME =
  "new Promise((done) => requestAnimationFrame(() => setTimeout(() => done(performance.now()))))";

/** Seconds from navigation to the first frame after `isShown` holds, then the two processor times. */
async function show(path: string, isShown: () => unknown): Promise<number[]> {
  const page = await openPage(browser);
  await page.addInitScript(`sessionStorage.setItem("veilsum-token", "${federation.token}")`);
  const before = await processorSeconds();
  await page.goto(`${federation.url}/#${path}`);
  await page.waitForFunction(isShown, undefined, { polling: 20 });
  const seconds = (await page.evaluate(NEXT_FRAME)) / 1000;
  const after = await processorSeconds();
  await page.close();
  return [seconds, ...after.map((time, at) => time - before[at])];
}

const [scratch, removeScratch] = scratchFolder();
const federation = await startFederation({ files: writeSites(scratch) });
const browser = await launchBrowser();
const inspector = await browser.newBrowserCDPSession();
try {
  const variants = packVariants(variantList(VARIANTS));
  const { id } = await federation.client.submit({
    dataset: "trial",
    method: "gwas",
    test: "trend",
    variants,
    privacy: { rho: 1e6 },
  });
  await federation.client.wait(id);
  await addCopies(federation, id);
  const row = startTable(`The console: medians of ${RUNS} new tabs`, [
    "Page",
    "Seconds",
    "Chromium's CPU (s)",
    "Coordinator's CPU (s)",
  ]);
  for (const [name, path, isShown] of [
    [
      "Manhattan plot of 100,000 variants, with its Q–Q plot and table",
      `/studies/${id}`,
      () => document.querySelector("svg[aria-label='Manhattan plot']"),
    ],
    [
      "List of 10,000 studies, all loaded and searchable",
      "/studies",
      () => document.body.textContent.includes("of 10,000"),
    ],
  ]) {
    const runs = [];
    while (runs.length < RUNS) runs.push(await show(path, isShown));
    row(
      name,
      ...[0, 1, 2].map((at) => runs.map((run) => run[at]).sort((a, b) => a - b)[RUNS >> 1]),
    );
  }
} finally {
  await browser.close();
  await federation.close();
  removeScratch();
}
