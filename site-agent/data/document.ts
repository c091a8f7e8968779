import { createReadStream } from "node:fs";
import { BadInput } from "../../services/base/errors.js";
import { parseYaml } from "../../services/base/yaml.js";
import { isCode } from "../../services/data/labels.js";
import { decoderFor, guessEncoding } from "./encoding.js";
import { about, tooLarge } from "./files.js";

/** YAML would read the code in `042: hiv` as the number 42. */
const NUMERIC_KEY = /(?=\d)(?<=^ {0,80}|[{,] ?)[\d.]{3,20}(?=: )/gm;
const MAX_DOCUMENT_BYTES = 16 * 2 ** 20;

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
    const document = parseYaml(tidy(await readText(path, MAX_DOCUMENT_BYTES)));
    if (document === null || document === undefined) throw new BadInput("it is empty");
    return document;
  });
}

/** Undoes what editors, chats and web pages do: code fences, tabs and no-break spaces. Keeps codes. */
function tidy(text: string): string {
  return text
    .replace(/^```[a-z]* *$/gim, "")
    .replaceAll("\u00a0", " ")
    .replace(/^[ \t]+/gm, (indent) => indent.replaceAll("\t", "    "))
    .replace(NUMERIC_KEY, (key) => (isCode(key) ? `"${key}"` : key));
}
