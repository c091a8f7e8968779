// Builds the package for npm, which does not always install the tools first: not for `npm pack` in a
// bare clone, and not for `npm install --global` from a git URL.
import { execFileSync, execSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";

const { env } = process;
const BUILT = "node_modules/.built-for-global-install";

// For a git URL, npm prepares a temporary clone with a second `npm install`, which inherits
// --global. That one discards the dependencies installed so far, and leaves in the package's place
// a link to the clone, which is about to be deleted. So the link is undone here, and the
// dependencies are put back below.
const installed = join(
  env.npm_config_prefix ?? "",
  process.platform === "win32" ? "" : "lib",
  "node_modules/veilsum",
);
const isMislinked =
  env.npm_config_global &&
  env._PACOTE_NO_PREPARE_ &&
  fs.existsSync(installed) &&
  fs.realpathSync(installed) === fs.realpathSync(".");
if (isMislinked) {
  fs.unlinkSync(installed);
  fs.mkdirSync(installed, { recursive: true });
}

if (isMislinked || !fs.existsSync("node_modules/typescript")) {
  const options = "--include=dev --ignore-scripts --global=false --dry-run=false --prefix .";
  execSync(`npm ci ${options}`, { stdio: ["ignore", 2, 2] });
}
// npm prepares such a clone twice. What `npm ci` makes is run, and not compiled against.
if (!fs.existsSync(BUILT)) {
  const options = env.npm_command === "ci" ? ["--no-types"] : [];
  execFileSync(process.execPath, ["scripts/build.mjs", ...options], { stdio: "inherit" });
}

const lock = JSON.parse(fs.readFileSync("package-lock.json", "utf8"));
const isNeeded = (path) => !lock.packages[path]?.dev;

if (isMislinked) {
  // The first npm may still be unpacking into the folder, so it is swapped whole.
  const [place, whole, broken] = ["", ".new", ".old"].map((end) =>
    join(installed, `node_modules${end}`),
  );
  fs.cpSync("node_modules", whole, { recursive: true, verbatimSymlinks: true, filter: isNeeded });
  if (fs.existsSync(place)) fs.renameSync(place, broken);
  fs.renameSync(whole, place);
  fs.rmSync(broken, { recursive: true, force: true, maxRetries: 5 });
  fs.writeFileSync(BUILT, "");
}

// npm would install a shrinkwrap's development tools too. So one without them is made for the
// package, and `postpack` removes it.
if (["pack", "publish"].includes(env.npm_command)) {
  delete lock.packages[""].devDependencies;
  const packages = Object.fromEntries(
    Object.entries(lock.packages).filter(([path]) => isNeeded(path)),
  );
  fs.writeFileSync("npm-shrinkwrap.json", `${JSON.stringify({ ...lock, packages }, null, 2)}\n`);
}
