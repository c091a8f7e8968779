// A backup holds the site's identity, configuration and ledger: never its journal or a study's key.
import { chmodSync, cpSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { isAbsolute, join, relative, resolve } from "node:path";
import { BadInput } from "../services/base/errors.js";
import { parseInput, parseJson } from "../services/base/parse.js";
import { membershipSchema } from "../services/protocol/identity/invitation.js";
import { CONFIG_FILE, readSiteFile } from "./config.js";
import { FILES, isSiteFolder, SiteFolder } from "./folder.js";
import { isAgentRunning } from "./lock.js";
import { doubtLedger } from "./reconcile.js";

function copy(names: string[], from: string, to: string): void {
  for (const name of names)
    cpSync(join(from, name), join(to, name), { recursive: true, force: false });
}

const SETUP = [CONFIG_FILE, FILES.membership, "keys"];

/** The dictionaries and sources that site.yaml names, where they lie inside the site's folder. */
async function namedFiles(dir: string): Promise<string[]> {
  const datasets = Object.values((await readSiteFile(dir)).datasets);
  return datasets
    .flatMap(({ dictionary, source }) => [dictionary, source])
    .flatMap((name) => (typeof name === "string" ? relative(dir, resolve(dir, name)) : []))
    .filter((name) => !name.startsWith("..") && !isAbsolute(name));
}

/** Safe while the agent runs. The copy is marked, so it starts paused however it is put back. */
export async function backUpSite(dir: string, out: string): Promise<void> {
  const folder = new SiteFolder(dir);
  if (!existsSync(join(dir, FILES.ledger)))
    throw new BadInput(`${resolve(dir)} has lost its ledger; restore an earlier backup`);
  copy([...SETUP, ...(await namedFiles(dir))], dir, out);
  const path = resolve(out, FILES.ledger);
  await folder.withBooks(({ ledger, journal }) => {
    const journalLength = journal.read()?.entries.length ?? 0;
    ledger.transaction(() => ledger.note({ kind: "backed up" }));
    ledger.database.run("vacuum into ?", path);
    chmodSync(path, 0o600);
    const copied = folder.openLedger(path);
    copied.transaction(() => {
      copied.set("journalLength", `${journalLength}`);
      doubtLedger(copied, "it is a backup");
    });
    copied.database.all("pragma wal_checkpoint(truncate)");
    copied.database.close();
  });
}

/** It reads no key, which a folder that needs restoring may have lost. */
function nameAt(dir: string): string {
  const path = join(dir, FILES.membership);
  const written = parseJson(readFileSync(path, "utf8"), path);
  const { site, federation } = parseInput(membershipSchema, written, path);
  return `site ${site} of ${federation}`;
}

/** Files that the folder has already are kept, its journal above all. */
export function restoreSite(backup: string, dir: string): void {
  if (!existsSync(join(backup, FILES.ledger)))
    throw new BadInput(`${backup} is not a backup: it has no ledger`);
  const saved = nameAt(backup);
  if (isSiteFolder(dir) && nameAt(dir) !== saved) {
    throw new BadInput(
      `the backup is of ${saved}, but this folder is of ${nameAt(dir)}; nothing was changed`,
    );
  }
  if (isAgentRunning(dir)) throw new BadInput("the agent is running; stop it first");
  const present = [FILES.ledger, `${FILES.ledger}-wal`].find((name) => existsSync(join(dir, name)));
  if (present) throw new BadInput(`${resolve(dir, present)} exists; move it aside first`);
  copy(readdirSync(backup), backup, dir);
  const ledger = new SiteFolder(dir).openLedger();
  ledger.transaction(() => doubtLedger(ledger, "it was restored from a backup"));
  ledger.database.close();
}
