// npm run bench -- timing-attack [PROBES] [PEOPLE]: an analyst tries to read chosen patients' values
// from time alone. Each probe has a predictor that is 1 only for one patient, and only if they are
// positive: a fit that stopped early when singular would then show their value.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { publicRandom } from "../services/numerics/random.js";
import { readState } from "../site-agent/health/state.js";
import { startFederation } from "../test/support/federation.js";
import { scratchFolder } from "../test/support/scratch.js";
import { startTable } from "./support/table.js";

const [probes = 100, people = 20_000] = process.argv.slice(2).map(Number);
const PREDICTORS = Array.from({ length: 19 }, (_, at) => `x${at}`);
const WARM_UP = 2;
const random = publicRandom("timing attack");
const [dir, remove] = scratchFolder();

/** Patient p has the birth p, and is positive if p is odd. */
function writeSite(name: string, count: number, firstBirth: number): string {
  const rows = Array.from({ length: count }, (_, at) => [
    ...[firstBirth + at, at % 2, Number(random.normal() > 0)],
    ...PREDICTORS.map(() => random.normal().toFixed(3)),
  ]);
  const file = join(dir, `${name}.csv`);
  writeFileSync(file, [["birth", "hiv", "y", ...PREDICTORS], ...rows].join("\n"));
  return file;
}

const files = [writeSite("target", people, 0), writeSite("other", 50, people)];
const settings = { limits: { requestsPerMinute: 1e6 } };
const federation = await startFederation({ files, settings, pages: true });
const { client, configs } = federation;
configs.target.datasets.trial.maxRows = people;
federation.configure("target", configs.target);
const lasted = ({ created, finished }): number => Date.parse(finished) - Date.parse(created);

/** The steward's page is served by the thread that answers the transport's pings, and as quickly. */
async function ping(): Promise<number> {
  const began = performance.now();
  await (await fetch(new URL("/", federation.pageLink("target")))).text();
  return performance.now() - began;
}

async function heard(): Promise<number> {
  return Date.parse((await client.sites()).find(({ name }) => name === "target").lastSeen);
}

async function probe(birth: number): Promise<Record<string, number>> {
  const aimed = await client.submit({
    ...{ method: "subsample", family: "binomial", privacy: { rho: 1e-8 } },
    derive: { t: `if(birth == ${birth} and hiv == 1, 1, 0)` },
    formula: `y ~ t + ${PREDICTORS.join(" + ")}`,
  });
  const second = await client.submit({ method: "mean", column: "x0", privacy: { rho: 1 } });
  let views;
  const ended = Promise.all([aimed, second].map(({ id }) => client.wait(id)));
  void ended.then((both) => (views = both));
  let [slowestPing, longestSilence] = [0, 0];
  for (let last = await heard(); !views; await sleep(50)) {
    const [latency, latest] = await Promise.all([ping(), heard()]);
    slowestPing = Math.max(slowestPing, latency);
    longestSilence = Math.max(longestSilence, latest - last);
    last = latest;
  }
  for (const { state, error } of views) assert.equal(state, "done", error);
  return {
    "the study's duration": lasted(views[0]),
    "the longest gap between heartbeats": longestSilence,
    "the slowest ping": slowestPing,
    "a second study's duration": lasted(views[1]),
  };
}

const median = (values: number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1];

/** How often a positive patient's time is the longer of a pair, and Mann and Whitney's z for that. */
function separation(positive: number[], negative: number[]): [number, number] {
  const pairs = positive.flatMap((a) => negative.map((b) => (1 + Math.sign(a - b)) / 2));
  const auc = pairs.reduce((sum, pair) => sum + pair) / pairs.length;
  const variance = (positive.length + negative.length + 1) / (12 * pairs.length);
  return [auc, (auc - 0.5) / Math.sqrt(variance)];
}

try {
  for (let at = 0; at < WARM_UP; at++) await probe(people - 1 - at);
  const seen: { isPositive: boolean; times: Record<string, number> }[] = [];
  // Each pair of probes has one patient of each kind, in random order, so a drift in load cancels.
  for (let pair = 0; pair < probes / 2; pair++) {
    const first = Number(random.normal() > 0);
    for (const hiv of [first, 1 - first])
      seen.push({ isPositive: hiv === 1, times: await probe(2 * pair + hiv) });
  }
  const row = startTable(`${seen.length} probes of a site of ${people} people`, [
    ...["guessed from", "median ms, positive", "negative"],
    ...["right, guessing the slower half", "AUC", "z (chance: within 2.5)"],
  ]);
  for (const channel of Object.keys(seen[0].times)) {
    const timesOf = (kind: boolean): number[] =>
      seen.filter(({ isPositive }) => isPositive === kind).map(({ times }) => times[channel]);
    const [positive, negative] = [timesOf(true), timesOf(false)];
    const middle = median([...positive, ...negative]);
    const right = seen.filter(({ isPositive, times }) => times[channel] >= middle === isPositive);
    const [auc, z] = separation(positive, negative);
    row(channel, median(positive), median(negative), `${right.length} of ${seen.length}`, auc, z);
    // Four channels at 2.5 standard errors raise a false alarm once in twenty runs.
    if (Math.abs(z) > 2.5) process.exitCode = 1;
  }
  const { overruns } = readState(federation.siteDir("target"));
  console.log(`\nSlots that were doubled: ${overruns.count}`);
} finally {
  await federation.close();
  remove();
}
