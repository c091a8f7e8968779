import { createReadStream } from "node:fs";
import { type Document, isScalar, parseDocument, visit } from "yaml";
import { BadInput, messageOf, quoted } from "../../services/base/errors.js";
import { checkNesting, MAX_NESTING } from "../../services/base/parse.js";
import { decoderFor, guessEncoding } from "./encoding.js";
import { about, tooLarge } from "./files.js";

const MAX_DOCUMENT_BYTES = 16 * 2 ** 20;
const MAX_ALIASES = 100;

/** A text file in whatever encoding it was saved, with plain line ends and no byte-order mark. */
export async function readText(path: string, maxBytes: number): Promise<string> {
  // Counting as it reads lets the file be a pipe.
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of createReadStream(path, { highWaterMark: 2 ** 20 })) {
    if ((size += (chunk as Buffer).length) > maxBytes) throw tooLarge(maxBytes);
    chunks.push(chunk as Buffer);
  }
  const bytes = Buffer.concat(chunks);
  const decoder = await decoderFor(await guessEncoding(bytes));
  const text = decoder.write(bytes) + (decoder.end() ?? "");
  return text.replace(/^\ufeff+/, "").replace(/\r\n?/g, "\n");
}

/** Reads YAML or JSON as people save them. `what` names the file in messages: "study". */
export function readDocument(path: string, what: string): Promise<unknown> {
  return about(`${what} ${path}`, async () => {
    const document = parseText(tidy(await readText(path, MAX_DOCUMENT_BYTES)));
    if (document === null || document === undefined) throw new BadInput("it is empty");
    checkNesting(document, "it");
    return document;
  });
}

/** Undoes what editors, chats and web pages do: code fences, tabs and no-break spaces. */
function tidy(text: string): string {
  return text
    .replace(/^```[a-z]* *$/gim, "")
    .replaceAll("\u00a0", " ")
    .replace(/^[ \t]+/gm, (indent) => indent.replaceAll("\t", "    "));
}

function parseText(text: string): unknown {
  if (new RegExp(`(?:[[{]\\s*){${MAX_NESTING}}`).test(text)) {
    throw new BadInput(`it nests deeper than ${MAX_NESTING} levels`);
  }
  const document = parseDocument(text, { merge: true, uniqueKeys: false, logLevel: "error" });
  const [error] = document.errors;
  if (error?.code === "MULTIPLE_DOCS") throw new BadInput("it holds more than one document");
  if (error) {
    throw new BadInput(`it is not valid YAML or JSON: ${error.message.split(/:?\n/)[0]}`);
  }
  refuseRepeatedKeys(document, text);
  try {
    return document.toJS({ maxAliasCount: MAX_ALIASES });
  } catch (cause) {
    throw new BadInput(`its aliases cannot be followed: ${messageOf(cause)}`);
  }
}

/** The library's own check compares every pair of keys, which a wide dictionary cannot afford. */
function refuseRepeatedKeys(document: Document, text: string): void {
  visit(document, {
    Map(_, { items }) {
      const seen = new Set<string>();
      for (const { key } of items) {
        if (!isScalar(key)) continue;
        const name = String(key.value);
        if (seen.size < seen.add(name).size) continue;
        const line = text.slice(0, key.range?.[0]).split("\n").length;
        throw new BadInput(`line ${line} gives ${quoted(name)} a second time`);
      }
    },
  });
}
