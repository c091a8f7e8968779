// A site knows its data by their content. All of this stays in its ledger: the coordinator hears
// only the steward's own label, so a label must never stand for two contents.
import { statSync } from "node:fs";
import { fingerprint } from "../services/base/canonical.js";
import { quoted } from "../services/base/errors.js";
import { PATH_FIELDS, type Source } from "./data/schema.js";
import type { Ledger } from "./ledger/ledger.js";

interface Known {
  content: string;
  snapshot: string;
  /** The content that each label has stood for. */
  versions: [label: string, content: string][];
}

const knownIn = (ledger: Ledger): Map<string, Known> =>
  new Map(JSON.parse(ledger.setting("contents") ?? "[]") as [string, Known][]);

const PLACES = new Set<string>([...PATH_FIELDS, "postgres"]);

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

/** The content that a label has stood for, if it has been used. */
export function contentUnder(
  ledger: Ledger,
  name: string,
  version: string | undefined,
): string | undefined {
  return knownIn(ledger)
    .get(name)
    ?.versions.find(([label]) => label === version)?.[1];
}

/** What to tell the steward of data that are not what their label has stood for. */
export const mislabelled = (version: string): string =>
  `its rows, or how they are read, are not those of version ${quoted(version)}, so it is not ` +
  "served. Put the old export back, or give it a new `version` in site.yaml; requests that wait " +
  "must then be made again";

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
