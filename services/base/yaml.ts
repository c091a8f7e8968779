// Reads YAML, and so JSON, from outside. The `yaml` package, which writes it, reads 20 times slower.
import { CORE_SCHEMA, loadAll, mergeTag, YAMLException } from "js-yaml";
import { BadInput, quoted } from "./errors.js";
import { MAX_NESTING } from "./parse.js";

const SCHEMA = CORE_SCHEMA.withTags(mergeTag);
/** How many values a document's aliases may add to those that it spells out. */
const MAX_REPEATED = 100_000;

/** Undefined if the text holds no document. Messages speak of "it", and quote no value. */
export function parseYaml(text: string): unknown {
  let documents: unknown[];
  try {
    documents = loadAll(text, { schema: SCHEMA, maxDepth: MAX_NESTING });
  } catch (error) {
    throw error instanceof YAMLException ? new BadInput(explain(error, text)) : error;
  }
  if (documents.length > 1) throw new BadInput("it holds more than one document");
  let room = text.length + MAX_REPEATED;
  (function count(value: unknown, depth: number): void {
    if (--room < 0 || depth > MAX_NESTING) throw new BadInput("its aliases repeat too much");
    if (typeof value !== "object" || value === null) return;
    for (const child of Object.values(value)) count(child, depth + 1);
  })(documents[0], 0);
  return documents[0];
}

function explain({ reason, mark }: YAMLException, text: string): string {
  const line = (mark?.line ?? 0) + 1;
  if (reason.includes("maxDepth")) return `it nests deeper than ${MAX_NESTING} levels`;
  if (reason !== "duplicated mapping key")
    return `it is not valid YAML or JSON: ${reason} at line ${line}`;
  const [, key = ""] = /^["']?([^:"'\n]*)/.exec(text.slice(mark?.position)) ?? [];
  return `line ${line} gives ${quoted(key.trim())} a second time`;
}
