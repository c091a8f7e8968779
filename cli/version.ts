import { existsSync, readFileSync } from "node:fs";

// This file runs from the source tree, and from dist/, one level deeper.
const manifest = ["../package.json", "../../package.json"]
  .map((path) => new URL(path, import.meta.url))
  .find((url) => existsSync(url))!;

export const VERSION = (JSON.parse(readFileSync(manifest, "utf8")) as { version: string }).version;
