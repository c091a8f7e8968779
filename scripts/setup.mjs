// Makes a fresh clone ready to run: installs what the lock file names, then builds.
import { execSync } from "node:child_process";
import { existsSync, statSync } from "node:fs";

const installed = "node_modules/.package-lock.json";
const isCurrent =
  existsSync(installed) && statSync(installed).mtimeMs >= statSync("package-lock.json").mtimeMs;

// Standard output stays free for results. `npm ci` ends by building.
execSync(isCurrent ? "npm run --silent build -- --no-types" : "npm ci --include=dev", {
  stdio: ["ignore", 2, 2],
});
