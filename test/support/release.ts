// The first release, built from git, to run beside the present code.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { buildSync } from "esbuild";

const COMMIT = "64400ff";
const ROOT = fileURLToPath(new URL("../..", import.meta.url));
/** Inside node_modules, so that it finds the installed packages. */
const CACHE = join(ROOT, "node_modules", ".cache");
const FOLDER = join(CACHE, `veilsum-${COMMIT}`);
const SOURCE = /^(cli|clients|coordinator|services|site-agent|test\/support)\/.*\.ts$/;

function build() {
  mkdirSync(CACHE, { recursive: true });
  const draft = mkdtempSync(`${FOLDER}-`);
  execFileSync("git", ["archive", "--output", join(draft, "source.tar"), COMMIT], { cwd: ROOT });
  execFileSync("tar", ["-xf", "source.tar"], { cwd: draft });
  const entryPoints = readdirSync(draft, { recursive: true }).filter((path) => SOURCE.test(path));
  buildSync({ absWorkingDir: draft, entryPoints, outdir: "dist", outbase: ".", format: "esm" });
  execFileSync(process.execPath, ["scripts/bundle-console.mjs"], { cwd: draft });
  try {
    renameSync(draft, FOLDER);
  } catch (error) {
    // Another test has built it meanwhile.
    if (!existsSync(FOLDER)) throw error;
    rmSync(draft, { recursive: true });
  }
}

/** A module of the release, such as "site-agent/agent.js". */
export function released(path: string) {
  if (!existsSync(FOLDER)) build();
  return import(/* @vite-ignore */ pathToFileURL(join(FOLDER, "dist", path)).href);
}
