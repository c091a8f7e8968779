// Compiles the package into dist/. Types are checked by `npm run check`, not here.
import { build } from "esbuild";
import { execFileSync } from "node:child_process";
import { chmodSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");

rmSync("dist", { recursive: true, force: true });
execFileSync(process.execPath, [tsc, "--noCheck"], { stdio: "inherit" });
chmodSync("dist/cli/main.js", 0o755);
await import("./bundle-console.mjs");

// stdlib's seven special functions come as 222 packages. Users get them as part of one file, with
// their licences beside it.
const DISTRIBUTIONS = "dist/services/numerics/distributions.js";
const notice = readFileSync("node_modules/@stdlib/math-base-special-betainc/NOTICE", "utf8");
await build({
  entryPoints: [DISTRIBUTIONS],
  outfile: DISTRIBUTIONS,
  allowOverwrite: true,
  bundle: true,
  format: "esm",
  platform: "node",
  legalComments: "linked",
  banner: {
    js: `// Includes parts of stdlib, under Apache-2.0 and BSL-1.0. ${notice.trim()}
import { createRequire } from "node:module";
const require = createRequire(import.meta.url);`,
  },
  logLevel: "warning",
});
