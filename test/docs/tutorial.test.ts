import { execFileSync } from "node:child_process";
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { termOf } from "../support/samples.js";
import { publicRandom } from "../../services/numerics/random.js";
import { MAIN } from "../support/command.js";
import { scratchFolder } from "../support/scratch.js";
import { sharedData } from "../support/shared-data.js";
import { STRAY } from "../support/tolerance.js";

const docs = new URL("../../docs/", import.meta.url);
const tutorial = readFileSync(new URL("tutorial.md", docs), "utf8");
const commands = [...tutorial.matchAll(/```sh\n(.*?)```/gs)].map(([, block]) => block);

/** The trial's rows in one file, as its publisher gives them. */
function realTrial() {
  const files = readdirSync(sharedData("ist")).filter((name) => name.startsWith("site-"));
  const sites = files.map((name) =>
    readFileSync(sharedData(`ist/${name}`), "utf8")
      .trim()
      .split(/\r?\n/),
  );
  return [sites[0][0], ...sites.flatMap((lines) => lines.slice(1))];
}

/** Made-up patients, with about the real trial's answers. */
function generatedTrial() {
  const random = publicRandom("trial");
  const pick = (...choices) => choices[random.integer(choices.length)];
  const rows = Array.from({ length: 19_435 }, () => {
    const arm = pick("N", "Y");
    const isPoor = random.uniform() < (arm === "Y" ? 0.622 : 0.635);
    const died = isPoor && random.uniform() < 0.347;
    return [
      pick("ITAL", "NETH", "POLA", "SWIT", "UK", "SWED"),
      arm,
      45 + random.integer(50),
      pick("F", "M"),
      110 + random.integer(100),
      pick("F", "F", "F", "F", "D", "D", "U"),
      pick("N", "N", "N", "Y", ""),
      died ? 1 : isPoor ? 2 : pick(3, 4),
      Number(died),
      random.integer(180) + (died ? 0 : 181),
    ].join();
  });
  return ["COUNTRY,RXASP,AGE,SEX,RSBP,RCONSC,RATRIAL,OCCODE,DIED,TD", ...rows];
}

const isReal = existsSync(sharedData("ist"));

describe(`the tutorial, on ${isReal ? "the stroke trial" : "generated files"}`, () => {
  const [folder, remove] = scratchFolder();
  afterAll(remove);

  beforeAll(() => {
    cpSync(new URL("examples", docs), folder, { recursive: true });
    const lines = isReal ? realTrial() : generatedTrial();
    writeFileSync(join(folder, "IST_corrected.csv"), `${lines.join("\n")}\n`);
    const script = ['veilsum() { "$NODE" "$MAIN" "$@"; }', ...commands].join("\n");
    const env = { ...process.env, NODE: process.execPath, MAIN };
    execFileSync("sh", ["-ec", script], { cwd: folder, env, stdio: "pipe" });
  }, 600_000);

  const result = () => JSON.parse(readFileSync(join(folder, "result.json"), "utf8"));

  it("runs every analysis over six sites, within the budget", () => {
    const { analyses, sites, privacy } = result();
    expect(sites).toHaveLength(6);
    expect(privacy.epsilon).toBeLessThanOrEqual(3);
    expect(analyses).toHaveLength(5);
    for (const { name, people } of analyses) {
      expect(tutorial).toContain(name);
      expect(Math.abs(people.used / 19_435 - 1)).toBeLessThan(0.05);
    }
  });

  it("ends with a report of every analysis", () => {
    const report = readFileSync(join(folder, "report.html"), "utf8");
    for (const { name } of result().analyses) expect(report).toContain(`<h2>${name}</h2>`);
  });

  it("gives answers around those that it quotes", () => {
    const [, crossing, model, survival] = result().analyses;
    const odds = termOf(crossing, "odds ratio");
    const aspirin = termOf(model, "RXASPY");
    const alive = survival.estimates.find(({ term, time }) => term === "survival" && time === 180);
    expect(Math.abs(Math.log(odds.estimate / 0.948))).toBeLessThan(STRAY * odds.logStdError);
    expect(Math.abs(aspirin.estimate + 0.068)).toBeLessThan(STRAY * aspirin.stdError);
    expect(Math.abs(alive.estimate - 0.782)).toBeLessThan(STRAY * alive.stdError);
  });
});
