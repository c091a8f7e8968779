// Builds the package for npm, which does not always install the tools first: not for `npm pack` in a
// bare clone, and not for `npm install --global` from a git URL.
import { execSync } from "node:child_process";
import {
  cpSync,
  existsSync,
  mkdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  unlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";

const {
  npm_config_global: isGlobal,
  npm_config_prefix: prefix = "",
  _PACOTE_NO_PREPARE_: isGitClone,
} = process.env;

// For a git URL, npm prepares a temporary clone with a second `npm install`, which inherits
// --global. That one discards the dependencies installed so far, and leaves in the package's place
// a link to the clone, which is about to be deleted. So the link is undone here, and the
// dependencies are put back below.
const installed = join(prefix, process.platform === "win32" ? "" : "lib", "node_modules/veilsum");
const isMislinked =
  isGlobal && isGitClone && existsSync(installed) && realpathSync(installed) === realpathSync(".");
if (isMislinked) {
  unlinkSync(installed);
  mkdirSync(installed);
}

if (isMislinked || !existsSync("node_modules/typescript")) {
  const options = "--include=dev --ignore-scripts --global=false --dry-run=false --prefix .";
  execSync(`npm ci ${options}`, { stdio: ["ignore", 2, 2] });
}
await import("./build.mjs");

const lock = JSON.parse(readFileSync("package-lock.json", "utf8"));
const isNeeded = (path) => !lock.packages[path]?.dev;

if (isMislinked) {
  rmSync(join(installed, "node_modules"), { recursive: true, force: true });
  cpSync("node_modules", join(installed, "node_modules"), {
    recursive: true,
    verbatimSymlinks: true,
    filter: isNeeded,
  });
}

// npm would install a shrinkwrap's development tools too. So one without them is made for the
// package, and `postpack` removes it.
if (["pack", "publish"].includes(process.env.npm_command)) {
  delete lock.packages[""].devDependencies;
  const packages = Object.fromEntries(
    Object.entries(lock.packages).filter(([path]) => isNeeded(path)),
  );
  writeFileSync("npm-shrinkwrap.json", `${JSON.stringify({ ...lock, packages }, null, 2)}\n`);
}
