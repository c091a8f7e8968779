// What is wrong at a site, for commands that run beside its agent or without one.
import { BadInput } from "../../services/base/errors.js";
import { readSiteConfig } from "../config.js";
import { contentOf, contentUnder, mislabelled } from "../contents.js";
import { openSource } from "../data/source.js";
import { isSiteFolder, SiteFolder } from "../folder.js";
import { fullDisks } from "./disk.js";
import { readState } from "./state.js";

export { isAgentRunning } from "../lock.js";

/** Each names its cause and its cure. It reads no data, so it is quick. */
export function siteTroubles(dir: string): Promise<string[]> {
  // On a full disk, the agent's state is out of date.
  const full = fullDisks([dir]);
  if (full.length > 0) return Promise.resolve(full);
  return Promise.resolve(readState(dir)?.troubles.map(({ text }) => text) ?? []);
}

/** Why studies would not read what a check of the saved files reads. */
export async function dataTroubles(dir: string): Promise<string[]> {
  if (!isSiteFolder(dir)) return [];
  const reported = (readState(dir)?.troubles ?? [])
    .filter(({ kind }) => kind === "configuration" || kind === "data")
    .map(({ text }) => text);
  const folder = new SiteFolder(dir);
  for (const [name, dataset] of Object.entries((await readSiteConfig(dir)).datasets)) {
    const { source, dictionary, version } = dataset;
    const labelled = await folder.withBooks(({ ledger }) => contentUnder(ledger, name, version));
    if (labelled === undefined) continue;
    const opened = await openSource(source, dictionary, dir).catch((error: unknown) => {
      // The check itself says why a source does not open.
      if (!(error instanceof BadInput)) throw error;
    });
    if (!opened) continue;
    try {
      if (contentOf(await opened.digest(), source) === labelled) continue;
    } finally {
      await opened.close();
    }
    reported.push(`data set ${name}: ${mislabelled(version!)}`);
  }
  return [...new Set(reported)];
}
