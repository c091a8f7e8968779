// Generated sites for the benchmarks that run real processes. They need `npm run build` first.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { LocalFederation } from "../../cli/demo/local-federation.js";
import { publicRandom } from "../../services/numerics/random.js";
import { GENEROUS } from "../../test/support/federation.js";

const PEOPLE = 1000;
const ROWS_A_PERSON = 3;

export const dictionary = { person: "person", columns: { cost: { type: "number" } } } as const;

/** No bounds are given, so it takes the method's every round. */
export const MEAN = { method: "mean", column: "cost", privacy: { epsilon: 1 } };

/** Each site's file of log-normal costs, by name. */
export function writeSites(dir: string, count: number): Map<string, string> {
  const files = new Map<string, string>();
  for (let at = 0; at < count; at++) {
    const name = `site-${`${at}`.padStart(3, "0")}`;
    const random = publicRandom(name);
    const rows = Array.from(
      { length: PEOPLE * ROWS_A_PERSON },
      (_, row) => `${name}-${row % PEOPLE},${(100 * Math.exp(random.normal())).toFixed(2)}`,
    );
    files.set(name, join(dir, `${name}.csv`));
    writeFileSync(files.get(name)!, `person,cost\n${rows.join("\n")}\n`);
  }
  return files;
}

/** Over gRPC and SQLite, with default settings but for the limit on requests. Nothing runs yet. */
export function federationOf(files: Map<string, string>): Promise<LocalFederation> {
  const sites = [...files].map(([name, file]) => [
    name,
    { policy: GENEROUS, datasets: { costs: { dictionary, source: { file } } } },
  ]);
  const settings = { limits: { requestsPerMinute: 1e6 } };
  return LocalFederation.create({ sites: Object.fromEntries(sites), settings });
}

export async function timed<Value>(work: () => Promise<Value>): Promise<[number, Value]> {
  const began = performance.now();
  const value = await work();
  return [(performance.now() - began) / 1000, value];
}

/** The median and the longest of several runs, in seconds. */
export async function timeRuns(runs: number, work: () => Promise<unknown>): Promise<number[]> {
  const seconds: number[] = [];
  while (seconds.length < runs) seconds.push((await timed(work))[0]);
  seconds.sort((a, b) => a - b);
  return [seconds[runs >> 1]!, seconds.at(-1)!];
}

/** Reads the coordinator's metrics once. */
export async function metricsOf({ url, token }: LocalFederation) {
  const answer = await fetch(`${url}/metrics`, { headers: { authorization: `Bearer ${token}` } });
  const text = await answer.text();
  return (name: string): number => Number(new RegExp(`^${name} (.+)$`, "m").exec(text)![1]);
}
