// A site knows its data by their content. All of this stays in its ledger: the coordinator hears
// only the steward's own label, so a label must never stand for two contents.
import { createHash } from "node:crypto";
import { createReadStream, existsSync, statSync } from "node:fs";
import { fingerprint } from "../services/base/canonical.js";
import { quoted } from "../services/base/errors.js";
import { sourceFiles, type Source } from "./data/source.js";
import type { Ledger } from "./ledger/ledger.js";

interface Known {
  content: string;
  snapshot: string;
  /** The content that each label has stood for. */
  versions: [label: string, content: string][];
}

const knownIn = (ledger: Ledger): Map<string, Known> =>
  new Map(JSON.parse(ledger.setting("contents") ?? "[]") as [string, Known][]);

const PLACES = new Set(["file", "genotypes", "fam", "postgres"]);

/** The rows and how they are read, wherever they are kept. */
export function contentOf(digest: string, source: Source): string {
  const reading = JSON.stringify(source, (key, value: unknown) =>
    PLACES.has(key) ? undefined : value,
  );
  return fingerprint([digest, JSON.parse(reading)]);
}

/** Changes whenever one of the files is saved, replaced or removed. */
export function stampOf(paths: readonly string[]): string {
  return fingerprint(
    paths.map((path) => {
      try {
        const { mtimeMs, ctimeMs, size, ino } = statSync(path);
        return [path, mtimeMs, ctimeMs, size, ino];
      } catch {
        return path;
      }
    }),
  );
}

function contentUnder(
  ledger: Ledger,
  name: string,
  version: string | undefined,
): string | undefined {
  return knownIn(ledger)
    .get(name)
    ?.versions.find(([label]) => label === version)?.[1];
}

export const isLabelled = (ledger: Ledger, name: string, version: string | undefined): boolean =>
  contentUnder(ledger, name, version) !== undefined;

/** What to tell the steward, if the label has stood for other content. */
export function mislabelled(
  ledger: Ledger,
  name: string,
  version: string | undefined,
  content: string,
): string | undefined {
  if ((contentUnder(ledger, name, version) ?? content) === content) return undefined;
  return (
    `data set ${name}: its rows, or how they are read, are not those of version ${quoted(version!)}, ` +
    "so it is not served. Put the old export back, or give it a new `version` in site.yaml; " +
    "requests that wait must then be made again"
  );
}

/**
 * Records a load, and gives its snapshot's name, which lasts as long as the content does. A data set
 * that has no record yet takes `firstName`.
 */
export function noteContent(
  ledger: Ledger,
  name: string,
  { version, content, firstName }: { version?: string; content: string; firstName: string },
): string {
  const all = knownIn(ledger);
  const before = all.get(name);
  const versions = new Map(before?.versions);
  if (version !== undefined) versions.set(version, content);
  const snapshot = !before ? firstName : before.content === content ? before.snapshot : content;
  const text = JSON.stringify([...all.set(name, { content, snapshot, versions: [...versions] })]);
  if (text !== ledger.setting("contents")) ledger.transaction(() => ledger.set("contents", text));
  return snapshot;
}

export async function filesDigest(source: Source, dir: string): Promise<string> {
  const hash = createHash("sha256");
  for (const path of sourceFiles(source, dir).filter(existsSync)) {
    for await (const bytes of createReadStream(path)) hash.update(bytes as Buffer);
  }
  return hash.digest("hex");
}
