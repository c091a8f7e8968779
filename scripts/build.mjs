// Compiles the package into dist/. Types are checked by `npm run check`, not here. The library's
// declarations take most of the time, and `--no-types` leaves them out.
import { build } from "esbuild";
import { execFileSync } from "node:child_process";
import { chmodSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const { include, exclude } = JSON.parse(readFileSync("tsconfig.json", "utf8"));
const sources = include
  .flatMap((path) => (path.endsWith(".ts") ? path : filesIn(path)))
  .filter((path) => path.endsWith(".ts") && !exclude.some((not) => path.startsWith(join(not))));

function filesIn(folder) {
  return readdirSync(folder, { recursive: true }).map((name) => join(folder, name));
}

rmSync("dist", { recursive: true, force: true });
await build({
  entryPoints: sources,
  outdir: "dist",
  outbase: ".",
  format: "esm",
  target: "es2023",
});
if (!process.argv.includes("--no-types")) {
  const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
  execFileSync(process.execPath, [tsc, "-p", "scripts/declarations.json"], { stdio: "inherit" });
}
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

await import("./bundle-command.mjs");
chmodSync("dist/cli/main.js", 0o755);
