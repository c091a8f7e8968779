import { dirname, resolve } from "node:path";
import { type Dictionary, dictionarySchema } from "../../services/data/dictionary.js";
import { parseInput } from "../../services/base/parse.js";
import { readDocument } from "./document.js";
import { PATH_FIELDS, type Source, sourceSchema } from "./schema.js";

/** Reads a dictionary, or the one in what `site inspect` printed. */
export async function readDictionaryFile(path: string): Promise<Dictionary> {
  const document = partOf(await readDocument(path, "dictionary"), "dictionary");
  return parseInput(dictionarySchema, document, `dictionary ${path}`);
}

/** Reads a source, or the one in what `site inspect` printed. Its paths come back absolute. */
export async function readSourceFile(path: string, file?: string): Promise<Source> {
  const document = partOf(await readDocument(path, "source"), "source");
  const given = file === undefined ? document : { ...(document as object), file: resolve(file) };
  const source = parseInput(sourceSchema, given, `source ${path}`);
  for (const table of [source, ...(source.tables ?? [])]) {
    for (const field of PATH_FIELDS) table[field] &&= resolve(dirname(path), table[field]);
  }
  return source;
}

function partOf(document: unknown, name: string): unknown {
  return (document as Record<string, unknown>)[name] ?? document;
}
