import { closeSync, constants, fsyncSync, openSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";

/** Only `replace` makes a file that is not there. */
const MODES = { replace: "w", overwrite: "r+", append: constants.O_WRONLY | constants.O_APPEND };

/** Writes to a file that only its owner may read, and returns once the disk has it. */
export function writeDurably(path: string, text: string, mode: keyof typeof MODES): void {
  synced(path, MODES[mode], (file) => writeFileSync(file, text));
  // A new file's name lives in its folder.
  if (mode === "replace" && process.platform !== "win32") synced(dirname(path), "r", () => {});
}

function synced(path: string, flag: string | number, use: (file: number) => void): void {
  const file = openSync(path, flag, 0o600);
  try {
    use(file);
    fsyncSync(file);
  } finally {
    closeSync(file);
  }
}
