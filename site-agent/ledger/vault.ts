import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { writeDurably } from "./durable.js";

/** The keys of open studies. They lie outside the ledger, so that no backup ever holds one. */
export interface Vault {
  studies(): string[];
  get(study: string): string | undefined;
  put(study: string, secret: string): void;
  erase(study: string): void;
}

export function folderVault(folder: string): Vault {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const pathOf = (study: string): string => join(folder, study);
  return {
    studies: () => readdirSync(folder),
    get: (study) => (existsSync(pathOf(study)) ? readFileSync(pathOf(study), "utf8") : undefined),
    put: (study, secret) => writeDurably(pathOf(study), secret, "replace"),
    erase(study) {
      const size = statSync(pathOf(study), { throwIfNoEntry: false })?.size;
      if (size === undefined) return;
      writeDurably(pathOf(study), "0".repeat(size), "overwrite");
      rmSync(pathOf(study), { force: true });
    },
  };
}
