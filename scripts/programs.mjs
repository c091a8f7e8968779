// Finds the real servers and programs that the tests run against, and installs missing ones.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { delimiter, join } from "node:path";

const DEBIAN_POSTGRES = "/usr/lib/postgresql";

/** A program's path: from the PATH, or from where Debian keeps servers. */
export function findProgram(...names) {
  const versions = existsSync(DEBIAN_POSTGRES) ? readdirSync(DEBIAN_POSTGRES).sort().reverse() : [];
  const folders = [
    ...(process.env.PATH ?? "").split(delimiter),
    "/usr/sbin",
    ...versions.map((version) => join(DEBIAN_POSTGRES, version, "bin")),
  ];
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
}

const succeeds = (program, ...args) => spawnSync(program, args, { stdio: "ignore" }).status === 0;
const hasDocker = () => succeeds("docker", "info");
const R_PACKAGES = "survival nlme MASS sandwich lme4 haven jsonlite curl openssl generics".split(
  " ",
);
// Finding them is quicker than loading them.
const hasRPackages = () =>
  succeeds("Rscript", "-e", R_PACKAGES.map((name) => `find.package("${name}")`).join(";"));

/** A Python that has what the client's tests use. Debian's package serves the system's, which a version manager hides. */
export const findPython = () =>
  ["python3", "/usr/bin/python3"].find((python) =>
    succeeds(
      python,
      "-c",
      "from importlib.util import find_spec; assert all(map(find_spec, ['pandas', 'matplotlib', 'cryptography']))",
    ),
  );

const NEEDS = [
  { packages: ["nats-server"], isMet: () => findProgram("nats-server") },
  { packages: ["postgresql"], isMet: () => findProgram("initdb") || hasDocker() },
  { packages: ["pgbouncer"], isMet: () => findProgram("pgbouncer") },
  { packages: ["libreoffice-writer"], isMet: () => findProgram("soffice") },
  { packages: ["readstat"], isMet: () => findProgram("readstat") },
  { packages: ["plink1.9"], isMet: () => findProgram("plink1.9") },
  {
    packages: ["chromium", "fonts-dejavu-core"],
    isMet: () => findProgram("chromium", "chromium-browser", "google-chrome"),
  },
  {
    packages: ["python3", "python3-pandas", "python3-matplotlib", "python3-cryptography"],
    isMet: findPython,
  },
  {
    packages: ["r-base-core", ...R_PACKAGES.map((name) => `r-cran-${name.toLowerCase()}`)],
    isMet: hasRPackages,
  },
];

function aptGet(...args) {
  const command = ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", ...args];
  const [program, ...rest] = process.getuid?.() === 0 ? command : ["sudo", "-n", ...command];
  return spawnSync(program, rest, { stdio: ["ignore", 2, 2] }).status === 0;
}

export function installPrograms() {
  const missing = NEEDS.filter((need) => !need.isMet()).flatMap((need) => need.packages);
  if (missing.length === 0) return;
  console.error(`Installing what the tests run against: ${missing.join(" ")}`);
  const canInstall = findProgram("apt-get") && aptGet("update");
  if (canInstall && aptGet("install", "-y", "--no-install-recommends", ...missing)) return;
  throw new Error(
    "The tests need programs that could not be installed. On Debian, run:\n" +
      `  sudo apt-get install ${missing.join(" ")}\n` +
      "Elsewhere, put them on the PATH. Docker can stand in for PostgreSQL.",
  );
}
