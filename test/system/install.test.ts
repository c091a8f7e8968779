// The package as a user gets it, outside the checkout. npm takes what it can from its cache.
import { execFile } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import semver from "semver";
import { afterAll, beforeAll, expect, test } from "vitest";
import { scratchFolder } from "../support/scratch.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const [scratch, remove] = scratchFolder();
const source = join(scratch, "source");
const temporary = join(scratch, "tmp");
const outside = Object.entries(process.env).filter(
  ([name]) => !/^npm_(package|lifecycle|config_local)/.test(name),
);
const env = {
  ...Object.fromEntries(outside),
  npm_config_prefer_offline: "true",
  npm_config_audit: "false",
  npm_config_loglevel: "error",
};
const run = (cwd, program, ...args) =>
  promisify(execFile)(program, args, { cwd, env, maxBuffer: 2 ** 26 });

// A repository of the files as they are now, committed or not.
beforeAll(async () => {
  const { stdout } = await run(
    ROOT,
    "git",
    "ls-files",
    "--cached",
    "--others",
    "--exclude-standard",
  );
  const { stdout: deleted } = await run(ROOT, "git", "ls-files", "--deleted");
  const files = stdout
    .trim()
    .split("\n")
    .filter((file) => !deleted.split("\n").includes(file));
  for (const file of files) cpSync(join(ROOT, file), join(source, file));
  await run(source, "git", "init", "-q");
  await run(source, "git", "add", "-A");
  await run(
    source,
    "git",
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@example.invalid",
    "commit",
    "-qm",
    "All",
  );
  mkdirSync(temporary);
});
afterAll(remove, 400_000);

/** The git URL has shown that a bare clone gets its tools, so this one borrows them. */
async function packed() {
  symlinkSync(join(ROOT, "node_modules"), join(source, "node_modules"));
  await run(source, "npm", "pack", "--pack-destination", scratch);
  const tarball = join(
    scratch,
    readdirSync(scratch).find((name) => name.endsWith(".tgz")),
  );
  const { stdout } = await run(scratch, "tar", "-xOf", tarball, "package/npm-shrinkwrap.json");
  const pinned = Object.keys(JSON.parse(stdout).packages);
  expect(pinned).toContain("node_modules/fastify");
  expect(pinned.filter((path) => /@stdlib|vitest/.test(path))).toEqual([]);
  expect((await run(source, "git", "status", "--porcelain")).stdout).toBe("");
  return tarball;
}

/** Installs the package globally under a prefix of its own, and sees that its library is whole. */
async function installed(name, place) {
  const prefix = join(scratch, name);
  mkdirSync(prefix);
  await run(scratch, "npm", "install", "--global", "--prefix", prefix, place);
  const program =
    'import("veilsum").then((library) => console.log(typeof library.analyse, typeof library.Client))';
  expect((await run(join(prefix, "lib"), "node", "-e", program)).stdout).toBe(
    "function function\n",
  );
  expect(readdirSync(join(prefix, "lib/node_modules/veilsum/dist"))).toContain("index.d.ts");
  return prefix;
}

test("installed from a git URL, it has the native packages that both ends need", async () => {
  const prefix = await installed("git", `git+file://${source}`);
  writeFileSync(join(prefix, "people.csv"), "age\n40\n50\n");
  const both = "bin/veilsum site inspect people.csv && bin/veilsum init --dir hub";
  expect((await run(prefix, "sh", "-c", both)).stdout).toMatch(/age[^]*Made the federation/);
}, 600_000);

test("installed from npm pack, the demo runs in 4 GB of addresses, and cleans up", async () => {
  const prefix = await installed("packed", await packed());
  const demo = `ulimit -v 4000000; TMPDIR="${temporary}" bin/veilsum demo`;
  const { stdout, stderr } = await run(prefix, "sh", "-c", demo);
  expect(stdout).toMatch(/early against usual +-\d[^]*Privacy: ε = 1,/);
  expect(stderr).toMatch(/generated data[^]*Refused: /);
  expect(readdirSync(temporary)).toEqual([]);
}, 600_000);

test("nothing that the package needs asks for a newer Node than it does", () => {
  const { packages } = JSON.parse(readFileSync(join(ROOT, "package-lock.json"), "utf8"));
  const oldest = semver.minVersion(packages[""].engines.node);
  const tooNew = ([, { dev, engines }]) => !dev && !semver.satisfies(oldest, engines?.node ?? "*");
  expect(Object.entries(packages).filter(tooNew)).toEqual([]);
});
