import { closeSync, fsyncSync, openSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";

/** Writes to a file that only its owner may read, and returns once the disk has it. */
export function writeDurably(path: string, text: string, flag: "w" | "wx" | "a" | "r+"): void {
  synced(path, flag, (file) => writeFileSync(file, text));
  // A new file's name lives in its folder.
  if (flag.startsWith("w") && process.platform !== "win32") synced(dirname(path), "r", () => {});
}

function synced(path: string, flag: string, use: (file: number) => void): void {
  const file = openSync(path, flag, 0o600);
  try {
    use(file);
    fsyncSync(file);
  } finally {
    closeSync(file);
  }
}
