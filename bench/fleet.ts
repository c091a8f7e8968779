// npm run bench -- fleet [AGENTS] [STUDIES] [SITES A STUDY]: a large federation, and a long queue.
// Each agent has its own gRPC connection, keys and ledger on disk, but agents share processes.
import assert from "node:assert/strict";
import { fork, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { availableParallelism } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { Slots } from "../services/base/slots.js";
import { eventually, scratchFolder } from "../test/support/scratch.js";
import { settledBooks } from "../test/support/site-books.js";
import {
  federationOf,
  MEAN,
  metricsOf,
  timed,
  timeRuns,
  writeSites,
} from "./support/local-sites.js";
import { startTable } from "./support/table.js";

const [agents = 100, studies = 1000, width = 6] = process.argv.slice(2).map(Number);
const ABSENT = Math.round(agents / 10);
const RUNS = 3;
const SUBMITTERS = 50;
const MB = 2 ** 20;

const [scratch, remove] = scratchFolder();
const federation = await federationOf(writeSites(scratch, agents));
const { client, sites } = federation;
const hosts: ChildProcess[] = [];

function host(names: string[]): ChildProcess {
  const dirs = names.map((name) => federation.siteDir(name));
  const options = { execArgv: [], env: { ...process.env, VEILSUM_LOG: "error" } };
  hosts.push(fork(new URL("support/agent-host.mjs", import.meta.url), dirs, options));
  return hosts.at(-1)!;
}

async function kill(child: ChildProcess): Promise<void> {
  if (child.kill("SIGKILL")) await once(child, "exit");
}

async function means(leaving: ChildProcess): Promise<void> {
  const row = startTable(`A mean over ${agents} agents`, ["case", "runs", "median s", "longest s"]);
  const measure = async (name: string, runs: number, dropouts: number): Promise<void> => {
    const ask = async (): Promise<void> =>
      assert.equal((await client.run({ ...MEAN, dropouts })).sites.length, agents - dropouts);
    row(name, runs, ...(await timeRuns(runs, ask)));
  };
  await measure("all present, their first study", 1, 0);
  await measure("all present", RUNS, 0);
  await kill(leaving);
  await measure(`${ABSENT} killed just before`, 1, ABSENT);
  await measure(`${ABSENT} absent`, RUNS, ABSENT);
}

function submitAll(): Promise<string[]> {
  const submitters = new Slots(SUBMITTERS);
  const submit = async (at: number): Promise<string> => {
    const named = Array.from({ length: width }, (_, next) => sites[(at * width + next) % agents]);
    return (await client.submit({ ...MEAN, sites: named, deadline: 86_400 })).id;
  };
  return Promise.all(Array.from({ length: studies }, (_, at) => submitters.run(() => submit(at))));
}

/** A row for each tenth of the studies. The heap's low mark is the nearest to what is kept alive. */
async function watchQueue(): Promise<void> {
  const columns = ["done", "unfinished", "least heap MB", "resident MB", "CPU s"];
  const row = startTable(`The coordinator, over ${studies} means of ${width} sites`, columns);
  const DONE = 'veilsum_study_seconds_count{state="done"}';
  const start = await metricsOf(federation);
  for (let shown = 0, least = Infinity; shown < studies; await sleep(500)) {
    const now = await metricsOf(federation);
    const since = (name: string): number => now(name) - start(name);
    const [done, unfinished] = [since(DONE), now("veilsum_studies_unfinished")];
    least = Math.min(least, now("nodejs_heap_size_used_bytes"));
    const isOver = done > 0 && unfinished === 0;
    if (done < shown + studies / 10 && !isOver) continue;
    const memory = [least, now("process_resident_memory_bytes")].map((bytes) => bytes / MB);
    row(done, unfinished, ...memory, since("process_cpu_seconds_total"));
    [shown, least] = [isOver ? studies : done, Infinity];
  }
}

async function queue(): Promise<void> {
  const [seconds, [ids]] = await timed(() => Promise.all([submitAll(), watchQueue()]));
  const listed = await client.studies({ limit: studies, state: "done" });
  assert.deepEqual(listed.map(({ id }) => id).sort(), ids.sort(), "a study is not done");
  await eventually("ledgers that agree", () => settledBooks(federation));
  console.log(`\nAll ${studies} done in ${seconds.toFixed(1)} s; all ${agents} ledgers agree.`);
}

try {
  await federation.enrol();
  const [few, rest] = [sites.slice(0, ABSENT), sites.slice(ABSENT)];
  const cores = availableParallelism();
  for (let core = 0; core < cores; core++) host(rest.filter((_, at) => at % cores === core));
  const leaving = host(few);
  await federation.untilOnline();
  await means(leaving);
  host(few);
  await federation.untilOnline();
  await queue();
} finally {
  await Promise.all(hosts.map(kill));
  await federation.stop();
  remove();
}
