// What is wrong at a site, for commands that run beside its agent or without one.
import { readSiteConfig } from "../config.js";
import { contentOf, filesDigest, isLabelled, mislabelled } from "../contents.js";
import { SiteFolder } from "../folder.js";
import { fullDisks } from "./disk.js";
import { readState } from "./state.js";

export { isAgentRunning } from "../lock.js";

/** Each names its cause and its cure. It reads no data, so it is quick. */
export function siteTroubles(dir: string): Promise<string[]> {
  // A full disk keeps the agent from saying so in its state.
  const reported = readState(dir)?.troubles.map(({ text }) => text) ?? [];
  return Promise.resolve([...new Set([...fullDisks([dir]), ...reported])]);
}

/** Why studies would not read what a check of the saved files reads. */
export async function dataTroubles(dir: string): Promise<string[]> {
  const reported = (readState(dir)?.troubles ?? [])
    .filter(({ kind }) => kind === "configuration" || kind === "data")
    .map(({ text }) => text);
  const folder = new SiteFolder(dir);
  for (const [name, dataset] of Object.entries((await readSiteConfig(dir)).datasets)) {
    const { source, version } = dataset;
    if (!(await folder.withBooks(({ ledger }) => isLabelled(ledger, name, version)))) continue;
    const content = contentOf(await filesDigest(source, dir), source);
    const fault = await folder.withBooks(({ ledger }) =>
      mislabelled(ledger, name, version, content),
    );
    if (fault) reported.push(fault);
  }
  return [...new Set(reported)];
}
