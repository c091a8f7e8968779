// Compiles the package into dist/. Types are checked by `npm run check`, not here.
import { execFileSync } from "node:child_process";
import { chmodSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");

rmSync("dist", { recursive: true, force: true });
execFileSync(process.execPath, [tsc, "--noCheck"], { stdio: "inherit" });
chmodSync("dist/cli/main.js", 0o755);
await import("./bundle-console.mjs");
