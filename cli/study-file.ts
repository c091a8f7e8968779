import { basename, dirname, resolve } from "node:path";
import { BadInput } from "../services/base/errors.js";
import { METHODS } from "../services/methods/registry.js";
import { readDocument, readText } from "../site-agent/data/document.js";
import { about } from "../site-agent/data/files.js";

const MAX_ATTACHMENT_BYTES = 256 * 2 ** 20;

type Fields = Record<string, unknown>;

const isFields = (value: unknown): value is Fields =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** Reads a study, and puts in place of each file that it names what the method makes of it. */
export async function readStudyFile(path: string): Promise<Fields> {
  const study = await readDocument(path, "study");
  if (!isFields(study)) {
    throw new BadInput(`study ${path}: it must be a set of fields, such as "method: mean"`);
  }
  const attach = async (entry: unknown): Promise<unknown> =>
    isFields(entry) ? withAttachments(entry, dirname(path)) : entry;
  if (!Array.isArray(study.analyses)) return withAttachments(study, dirname(path));
  return { ...study, analyses: await Promise.all(study.analyses.map(attach)) };
}

async function withAttachments(fields: Fields, folder: string): Promise<Fields> {
  const { attachments = {} } = METHODS.find(({ name }) => name === fields.method) ?? {};
  const attached = { ...fields };
  for (const [field, read] of Object.entries(attachments)) {
    const name = fields[field];
    if (typeof name !== "string") continue;
    const path = resolve(folder, name);
    attached[field] = await about(`${field} ${path}`, async () =>
      read(await readText(path, MAX_ATTACHMENT_BYTES), basename(path)),
    );
  }
  return attached;
}
