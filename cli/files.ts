import { writeFile } from "node:fs/promises";
import { BadInput, messageOf } from "../services/base/errors.js";
import { parseJson } from "../services/base/parse.js";
import { readText } from "../site-agent/data/document.js";
import { about } from "../site-agent/data/files.js";

export function readSmallFile(path: string, what: string): Promise<string> {
  return about(`${what} ${path}`, () => readText(path, 2 ** 20));
}

/** A result, a receipt or a log, as this program wrote it and a shell may have re-encoded it. */
export function readJsonFile(path: string): Promise<unknown> {
  return about(path, async () => parseJson(await readText(path, 500 * 2 ** 20), "it"));
}

/** With `isSecret`, only the owner may read the file, and one that exists is not replaced. */
export async function writeOut(path: string, text: string, isSecret = false): Promise<void> {
  try {
    await writeFile(path, text, isSecret ? { flag: "wx", mode: 0o600 } : {});
  } catch (error) {
    throw new BadInput(`cannot write ${path}: ${messageOf(error)}`);
  }
}
