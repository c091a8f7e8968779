// Two agents on one folder would each refuse the other's rounds. The lock is SQLite's own on an
// empty file, so the operating system drops it however the process ends, and it holds across containers.
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import Database from "libsql";
import { BadInput } from "../services/base/errors.js";

const LOCK_FILE = "agent.lock";
/** Long enough for a look by `isAgentRunning` to pass. */
const PATIENCE_MILLISECONDS = 500;

/** Gives the function that lets go, or undefined if another process has the lock. */
function tryLock(dir: string, patience: number): (() => void) | undefined {
  const database = new Database(join(dir, LOCK_FILE));
  try {
    database.exec(`pragma busy_timeout = ${patience}; pragma journal_mode = off; begin exclusive`);
    return () => {
      database.exec("commit");
      database.close();
    };
  } catch (error) {
    database.close();
    if ((error as NodeJS.ErrnoException).code === "SQLITE_BUSY") return undefined;
    throw error;
  }
}

export function lockFolder(dir: string): () => void {
  const unlock = tryLock(dir, PATIENCE_MILLISECONDS);
  if (unlock) return unlock;
  throw new BadInput(`another agent is running on ${resolve(dir)}; stop it first`);
}

export function isAgentRunning(dir: string): boolean {
  if (!existsSync(join(dir, LOCK_FILE))) return false;
  const unlock = tryLock(dir, 0);
  unlock?.();
  return !unlock;
}
