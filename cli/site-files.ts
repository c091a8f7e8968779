import { basename, dirname, resolve } from "node:path";
import type { Dictionary } from "../services/data/dictionary.js";
import { BadInput, quoted } from "../services/base/errors.js";
import { inspectSites } from "../site-agent/data/inspect/index.js";
import type { Note } from "../site-agent/data/inspect/site.js";
import type { Source } from "../site-agent/data/schema.js";
import { readDictionaryFile, readSourceFile } from "../site-agent/data/settings.js";

export interface InspectOptions {
  person?: string | undefined;
  /** The path of a dictionary. Without one, it is read off the files. */
  dictionary?: string | undefined;
  /** The one study that will be run. Only columns that it names are searched to the last row. */
  study?: unknown;
  /** Guesses how the files are written, and leaves what they mean unchecked and uncured. */
  formatOnly?: boolean;
}

export interface SiteNote extends Note {
  site: string;
}

export interface SiteFiles {
  dictionary: Dictionary;
  sites: { name: string; source: Source }[];
  /** `findings` in words. */
  notes: string[];
  findings: SiteNote[];
}

/** A site may be given as a source that is already pinned, as `site inspect` drafts it. */
const isPinned = (path: string): boolean => /\.(ya?ml|json)$/i.test(path);

/** Guesses and pins each file's format, maps them all onto one dictionary, and checks them. */
export async function inspectSiteFiles(
  paths: readonly string[],
  options: InspectOptions = {},
): Promise<SiteFiles> {
  const names = siteNames(paths);
  const sources: (string | Source)[] = [];
  for (const path of paths)
    sources.push(isPinned(path) ? await readSourceFile(path) : resolve(path));
  const { dictionary, sites } = await inspectSites(sources, {
    ...options,
    dictionary: await givenDictionary(options),
  });
  const findings = sites.flatMap(({ notes }, at) =>
    notes.map((note) => ({ ...note, site: names[at]! })),
  );
  return {
    dictionary,
    sites: sites.map(({ source }, at) => ({ name: names[at]!, source })),
    findings,
    notes: findings.map(describeNote),
  };
}

export function describeNote({ site, column, text }: SiteNote): string {
  return `${site}${column === undefined ? "" : `, column ${quoted(column)}`}: ${text}`;
}

async function givenDictionary(options: InspectOptions): Promise<Dictionary | undefined> {
  const { person } = options;
  if (person?.trim() === "") throw new BadInput("--person needs a column's name");
  if (options.dictionary === undefined) return undefined;
  return { ...(await readDictionaryFile(options.dictionary)), ...(person && { person }) };
}

/** The files' names; their folders' where those alone tell them apart; numbered where neither does. */
function siteNames(paths: readonly string[]): string[] {
  const areDistinct = (names: string[]): boolean => new Set(names).size === names.length;
  const stems = paths.map((path) => slug(basename(path).replace(/(\.[^.]+)?(\.gz)?$/i, "")));
  const folders = paths.map((path) => slug(basename(dirname(resolve(path)))));
  const taken = new Set<string>();
  return (!areDistinct(stems) && areDistinct(folders) ? folders : stems).map((stem) => {
    let name = stem;
    for (let number = 2; taken.has(name); number++) name = `${stem}-${number}`;
    taken.add(name);
    return name;
  });
}

function slug(text: string): string {
  const letters = text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  const words = letters.replace(/[^a-z0-9_-]+/g, "-").replace(/^[_-]+|-+$/g, "");
  return words.slice(0, 56) || "site";
}
