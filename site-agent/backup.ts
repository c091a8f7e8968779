// A backup holds the site's identity, configuration and ledger: never its journal or a study's key.
import { cpSync, existsSync, readdirSync } from "node:fs";
import { isAbsolute, join, relative, resolve } from "node:path";
import { BadInput } from "../services/base/errors.js";
import { CONFIG_FILE, readSiteFile } from "./config.js";
import { FILES, SiteFolder } from "./folder.js";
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
  copy([...SETUP, ...(await namedFiles(dir))], dir, out);
  const path = resolve(out, FILES.ledger);
  await folder.withBooks(({ ledger, journal }) => {
    const journalLength = journal.read()?.entries.length ?? 0;
    ledger.transaction(() => ledger.note({ kind: "backed up" }));
    ledger.database.run("vacuum into ?", path);
    const copied = folder.openLedger(path);
    copied.transaction(() => {
      copied.set("journalLength", `${journalLength}`);
      doubtLedger(copied, "it is a backup");
    });
    copied.database.all("pragma wal_checkpoint(truncate)");
    copied.database.close();
  });
}

/** Files that the folder has already are kept, its journal above all. */
export function restoreSite(backup: string, dir: string): void {
  if (!existsSync(join(backup, FILES.ledger)))
    throw new BadInput(`${backup} is not a backup: it has no ledger`);
  const present = [FILES.ledger, `${FILES.ledger}-wal`].find((name) => existsSync(join(dir, name)));
  if (present)
    throw new BadInput(`${resolve(dir, present)} exists; stop the agent and move it aside first`);
  copy(readdirSync(backup), backup, dir);
  const ledger = new SiteFolder(dir).openLedger();
  ledger.transaction(() => doubtLedger(ledger, "it was restored from a backup"));
  ledger.database.close();
}
