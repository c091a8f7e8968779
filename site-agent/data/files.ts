import { open, stat } from "node:fs/promises";
import { BadInput, messageOf } from "../../services/base/errors.js";

const REASONS: Record<string, string> = {
  ENOENT: "there is no such file",
  ENOTDIR: "there is no such file",
  EISDIR: "it is a folder, not a file",
  ENOSPC: "there is no room for its copy; set TMPDIR to a larger disk",
  EACCES: "permission to read it is denied",
};

/** Runs work on a file, and puts the file's name before whatever is wrong with it. */
export async function about<Value>(name: string, work: () => Promise<Value>): Promise<Value> {
  try {
    return await work();
  } catch (error) {
    const { code = "" } = error as NodeJS.ErrnoException;
    if (!(error instanceof BadInput) && !(code in REASONS) && !code.startsWith("Z_")) throw error;
    throw new BadInput(`${name}: ${REASONS[code] ?? messageOf(error)}`);
  }
}

/** Refuses a folder, a pipe, or a file above a size, before any of it is read. */
export async function checkFile(path: string, maxBytes: number): Promise<void> {
  const found = await stat(path);
  if (found.isDirectory()) throw new BadInput(REASONS.EISDIR);
  if (!found.isFile()) throw new BadInput("it is not a regular file; save it as one first");
  if (found.size > maxBytes) throw tooLarge(maxBytes);
}

export function tooLarge(maxBytes: number): BadInput {
  return new BadInput(`it is larger than ${maxBytes / 2 ** 20} MiB`);
}

export async function firstBytes(path: string, count: number): Promise<Buffer> {
  const file = await open(path);
  try {
    const { buffer, bytesRead } = await file.read(Buffer.alloc(count), 0, count, 0);
    return buffer.subarray(0, bytesRead);
  } finally {
    await file.close();
  }
}
