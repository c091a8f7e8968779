// The page's token lives in the site's folder. Whoever can read it there is the steward already.
import { randomBytes } from "node:crypto";
import { existsSync, linkSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { BadInput } from "../../services/base/errors.js";
import { writeDurably } from "../ledger/durable.js";

const TOKEN_FILE = "page.token";
const TOKEN = /^[\w-]{43,}$/;

export const LOOPBACK = "127.0.0.1";

const newToken = (): string => `${randomBytes(32).toString("base64url")}\n`;

/** Reads the token, and makes one if there is none. */
export function pageToken(dir: string): string {
  const path = join(dir, TOKEN_FILE);
  if (!existsSync(path)) createToken(path);
  const token = readFileSync(path, "utf8").trim();
  if (TOKEN.test(token)) return token;
  throw new BadInput(`${path} holds no token; run veilsum site page --new-token`);
}

/** The agent and the command may both try. The file appears whole, and the first one stays. */
function createToken(path: string): void {
  const draft = `${path}.${process.pid}`;
  writeDurably(draft, newToken(), "replace");
  try {
    linkSync(draft, path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
  } finally {
    rmSync(draft);
  }
}

/** Writes in place where it can, so that the file stays the agent's when root runs the command. */
export function replaceToken(dir: string): void {
  writeDurably(join(dir, TOKEN_FILE), newToken(), "replace");
}

export const pageLink = (dir: string, port: number): string =>
  `http://${LOOPBACK}:${port}/?token=${pageToken(dir)}`;
