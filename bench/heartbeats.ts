// npm run bench -- heartbeats [ROWS] [STUDY...]: whether a large site stays in touch while it sums,
// and while it loads a new export.
import assert from "node:assert/strict";
import { utimesSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { LocalFederation } from "../cli/demo/local-federation.js";
import { readState } from "../site-agent/health/state.js";
import { GENEROUS } from "../test/support/federation.js";
import { eventually, scratchFolder } from "../test/support/scratch.js";
import { dictionary, STUDIES, writeLargeCsv } from "./support/large-csv.js";
import { startTable } from "./support/table.js";

const HEARTBEAT = 2000;
const [rows = "1e7", ...names] = process.argv.slice(2);
const [dir, remove] = scratchFolder();
const fileOf = (site: string): string => join(dir, `${site}.csv`);
const sites = {};
for (const [site, maxRows] of Object.entries({ large: Number(rows), small: 1000 })) {
  await writeLargeCsv(fileOf(site), maxRows);
  const trial = { dictionary, source: { file: fileOf(site) }, maxRows };
  sites[site] = { policy: GENEROUS, datasets: { trial } };
}
const settings = { limits: { requestsPerMinute: 1e6 } };
const federation = await LocalFederation.create({ sites, settings });
const { client } = federation;

/** The seconds that the work took, the heartbeats meanwhile, and how late the latest was in ms. */
async function listenDuring(work: Promise<unknown>): Promise<number[]> {
  const began = Date.now();
  const beats = new Set<number>();
  let isOver = false;
  void work.finally(() => (isOver = true));
  for (let ended = Infinity; Math.max(...beats) < ended; await sleep(200)) {
    const { lastSeen, state } = (await client.sites()).find(({ name }) => name === "large");
    assert.equal(state, "online");
    beats.add(Date.parse(lastSeen));
    if (isOver) ended = Math.min(ended, Date.now());
  }
  const times = [...beats];
  const gaps = times.slice(1).map((time, at) => time - times[at]);
  return [(Date.now() - began) / 1000, gaps.length, Math.max(HEARTBEAT, ...gaps) - HEARTBEAT];
}

async function loadAnew(): Promise<void> {
  utimesSync(fileOf("large"), new Date(), new Date());
  const isLoading = (): boolean => readState(federation.siteDir("large")).isLoading;
  await eventually("the load to begin", isLoading);
  await eventually("the load to end", () => !isLoading(), 3600);
}

try {
  await federation.start();
  const row = startTable(`A site of ${rows} rows`, [
    ...["while it works on", "seconds", "heartbeats", "latest, in ms late (target: under 1000)"],
  ]);
  for (const [name, study] of Object.entries(STUDIES)) {
    if (names.length > 0 && !names.includes(name)) continue;
    const running = client.run({ ...study, privacy: { epsilon: 1 }, deadline: 7200 });
    row(name, ...(await listenDuring(running)));
  }
  row("loading", ...(await listenDuring(loadAnew())));
} finally {
  await federation.stop();
  remove();
}
