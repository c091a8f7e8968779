// npm run bench -- warm-mean [RUNS]: a six-site mean, from its submission to its result.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { veilsum } from "../test/support/command.js";
import { scratchFolder } from "../test/support/scratch.js";
import { federationOf, MEAN, timeRuns, writeSites } from "./support/local-sites.js";
import { startTable } from "./support/table.js";

const [runs = 21] = process.argv.slice(2).map(Number);
const COMMAND_RUNS = 3;
const [scratch, remove] = scratchFolder();
const files = writeSites(scratch, 6);
const federation = await federationOf(files);
const study = join(scratch, "study.json");
writeFileSync(study, JSON.stringify(MEAN));

async function command(...args: string[]): Promise<void> {
  const env = { VEILSUM_URL: federation.url, VEILSUM_TOKEN: federation.token };
  const { code, stderr } = await veilsum(args, { env });
  assert.equal(code, 0, stderr);
}

async function ask(): Promise<void> {
  assert.equal((await federation.client.run(MEAN)).sites.length, files.size);
}

try {
  await federation.start();
  const row = startTable("A mean over six sites", ["how", "runs", "median s", "longest s"]);
  const measure = async (how: string, count: number, work: () => Promise<void>): Promise<void> =>
    row(how, count, ...(await timeRuns(count, work)));
  await measure("API, the agents' first study", 1, ask);
  await measure("API, agents warm", runs, ask);
  await measure("`veilsum run`, agents warm", COMMAND_RUNS, () => command("run", study));
  await measure("`veilsum simulate`", COMMAND_RUNS, () =>
    command("simulate", study, "--person", "person", "--site", ...files.values()),
  );
} finally {
  await federation.stop();
  remove();
}
