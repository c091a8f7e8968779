import { mkdir, writeFile } from "node:fs/promises";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { Document, isMap, isScalar, visit } from "yaml";
import type { Dictionary } from "../services/data/dictionary.js";
import { BadInput, messageOf, quoted } from "../services/base/errors.js";
import { plain } from "../services/present/plain.js";
import { print, printJson, say } from "./output.js";
import { describeNote, inspectSiteFiles, type SiteNote } from "./site-files.js";

const MAX_NOTES = 50;
const ID_NAME =
  /^(id|pid|mrn|usubjid|(person|patient|subject|participant|record)[ _.-]?(id|no|nr))$/i;

export interface InspectCommandOptions {
  person?: string;
  dictionary?: string;
  out?: string;
  json?: boolean;
}

export async function inspectFile(file: string, options: InspectCommandOptions): Promise<void> {
  const { dictionary, sites, findings } = await inspectSiteFiles([file], options);
  const isDrafted = options.dictionary === undefined;
  const { source } = sites[0]!;
  const drafts = { source, ...(isDrafted && { dictionary }) };
  const notes = [...findings.map(describeNote), ...(isDrafted ? draftNotes(dictionary) : [])];
  if (options.out !== undefined) await writeDrafts(options.out, drafts, findings);
  if (options.json) printJson({ ...drafts, notes });
  else if (options.out === undefined) print(toYaml(drafts, findings).trimEnd());
  for (const note of notes.slice(0, MAX_NOTES)) say(`Note: ${note}`);
  if (notes.length > MAX_NOTES) say(`Note: and ${notes.length - MAX_NOTES} more; --json gives all`);
}

function draftNotes({ person, columns }: Dictionary): string[] {
  const notes = [
    "a dictionary is public, and these levels come from the rows: remove names, notes and rare " +
      "values before you share it",
  ];
  if (person !== undefined) return notes;
  const id = Object.keys(columns).find((name) => ID_NAME.test(name));
  const hint = id ? `; if ${quoted(id)} says whose row it is, add --person ${quoted(id)}` : "";
  return [...notes, `without --person, each row is protected as a person of its own${hint}`];
}

async function writeDrafts(folder: string, drafts: object, findings: SiteNote[]): Promise<void> {
  const files = Object.entries(drafts).map(([name, draft]) => ({
    path: join(folder, `${name}.yaml`),
    text: toYaml(draft, findings),
  }));
  const existing = files.find(({ path }) => existsSync(path));
  if (existing) throw new BadInput(`${existing.path} exists; move it, or choose another --out`);
  try {
    await mkdir(folder, { recursive: true });
    for (const { path, text } of files) await writeFile(path, text);
  } catch (error) {
    throw new BadInput(`cannot write to ${folder}: ${messageOf(error)}`);
  }
  say(`Wrote ${files.map(({ path }) => path).join(" and ")}.`);
}

/** One line for each column, and beside a column that is in doubt, what to pin. */
function toYaml(draft: unknown, findings: readonly SiteNote[]): string {
  const doubts = new Map(
    findings.filter(({ kind }) => kind === "doubt").map(({ column, text }) => [column, text]),
  );
  const document = new Document(draft, { aliasDuplicateObjects: false });
  visit(document, {
    Pair(_, { key, value }) {
      if (!isScalar(key) || key.value !== "columns" || !isMap(value)) return undefined;
      for (const { value: entry } of value.items) if (isMap(entry)) entry.flow = true;
      return visit.SKIP;
    },
    Scalar(key, node) {
      const doubt = typeof key === "number" && doubts.get(String(node.value));
      if (doubt) node.comment = ` ${plain(doubt)} under columns, then remove this line`;
    },
  });
  return document.toString({ lineWidth: 0 });
}
