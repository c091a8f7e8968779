import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

/** A new, empty folder, and the function that removes it. */
export function scratchFolder(): [string, () => void] {
  const folder = mkdtempSync(join(tmpdir(), "veilsum-test-"));
  return [folder, () => rmSync(folder, { recursive: true, force: true })];
}

/** The first truthy answer. An error counts as "not yet". The longer it waits, the less it asks. */
export async function eventually(what: string, ask, seconds = 90) {
  const began = Date.now();
  const deadline = began + seconds * 1000;
  let cause;
  while (Date.now() < deadline) {
    try {
      const answer = await ask();
      if (answer) return answer;
    } catch (error) {
      cause = error;
    }
    await sleep(Math.min(200, 20 + (Date.now() - began) / 10));
  }
  throw new Error(`gave up waiting for ${what}`, { cause });
}
