// The package as a user gets it, outside the checkout. npm takes what it can from its cache.
import { execFile } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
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
afterAll(remove);

async function packed() {
  symlinkSync(join(ROOT, "node_modules"), join(source, "node_modules"));
  await run(source, "npm", "pack", "--pack-destination", scratch);
  return join(
    scratch,
    readdirSync(scratch).find((name) => name.endsWith(".tgz")),
  );
}

test.each([
  ["a git URL", () => `git+file://${source}`],
  ["npm pack", packed],
])(
  "installed from %s, the demo runs and cleans up, and the library loads",
  async (name, place) => {
    const project = join(scratch, name);
    mkdirSync(project);
    writeFileSync(join(project, "package.json"), "{}");
    await run(project, "npm", "install", await place());
    const { stdout, stderr } = await run(
      project,
      "env",
      `TMPDIR=${temporary}`,
      "node_modules/.bin/veilsum",
      "demo",
    );
    expect(stdout).toMatch(/early - usual +-\d[^]*Privacy: ε = 1,/);
    expect(stderr).toMatch(/generated data[^]*Refused: /);
    expect(readdirSync(temporary)).toEqual([]);
    const program =
      'import("veilsum").then((library) => console.log(typeof library.analyse, typeof library.Client))';
    expect((await run(project, "node", "-e", program)).stdout).toBe("function function\n");
  },
  400_000,
);
