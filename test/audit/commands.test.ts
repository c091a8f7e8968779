import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { runAudit } from "../../cli/audit.js";
import { runCalibration } from "../../cli/calibrate.js";
import { covers } from "../../services/calibration/checks.js";
import { SCENARIOS } from "../../services/calibration/scenarios.js";
import { veilsum } from "../support/command.js";
import { scratchFolder } from "../support/scratch.js";
import { planted, statisticOf } from "./plant.js";

describe("veilsum audit", () => {
  it("prints each named case's bound beside its claim", async () => {
    const { code, stdout } = await veilsum(["audit", "two-filters", "--seed", "1"]);
    expect(code).toBe(0);
    expect(stdout).toMatch(/attack\/two-filters\/distributed +μ 2\.00 +0\.\d\d +1\.00 +[01]\.\d\d/);
    expect(stdout).toContain("No breach in 3 cases.");
  });

  it("prints JSON, the same for the same seed", async () => {
    const printed = async (runs) =>
      (await veilsum(["audit", "gwas/tdt/local", "--runs", runs, "--seed", "1", "--json"])).stdout;
    expect(JSON.parse(await printed("20"))).toEqual(JSON.parse(await printed("20")));
    const { passed, cases } = JSON.parse(await printed("600"));
    expect(passed).toBe(true);
    expect(cases).toMatchObject([{ measure: "epsilon", claimed: 2, breaches: [] }]);
    expect(cases[0].atLeast).toBeGreaterThan(0.5);
  });

  it("is inconclusive, and fails, where the runs could show no fault", async () => {
    const args = ["audit", "count/distributed/pure", "--runs", "20"];
    const { code, stdout, stderr } = await veilsum(args);
    expect([code, stderr]).toEqual([1, expect.stringContaining("inconclusive in count/")]);
    expect(stdout).toMatch(/inconclusive: .*any attacker[^]*inconclusive: .*half the noise/);
    expect(stdout).not.toContain("No breach");
    expect((await veilsum([...args, "--allow-inconclusive"])).code).toBe(0);
  });

  it("reads neighbours from files of each kind", async () => {
    const args = ["audit", "files/", "--runs", "20", "--allow-inconclusive", "--json"];
    const { code, stdout } = await veilsum(args);
    const { cases } = JSON.parse(stdout);
    expect([code, cases.length]).toEqual([0, 4]);
    for (const { moves } of cases) expect(Math.max(...Object.values(moves))).toBeCloseTo(1, 3);
  });

  it("names the nearest case for an unknown one", async () => {
    const { code, stderr } = await veilsum(["audit", "regresion"]);
    expect(code).toBe(2);
    expect(stderr).toContain("regression");
  });

  it("fails on a breach", async () => {
    const leaky = planted(statisticOf((frame, total) => total.add(0, 2 * frame.people)));
    await expect(runAudit([], { runs: 2, seed: "1" }, [leaky])).rejects.toThrow(
      /breach in planted/,
    );
  });
});

describe("veilsum calibrate", () => {
  it("prints its tables, writes its plots, and keeps the page's own text", async () => {
    const [folder, remove] = scratchFolder();
    onTestFinished(remove);
    const page = join(folder, "calibration.md");
    writeFileSync(page, "# Ours\n");
    const args = ["calibrate", "noisy-table", "--people", "400", "--epsilons", "1,2"];
    await veilsum([...args, "--runs", "5", "--out", folder]);
    const { code, stdout } = await veilsum([...args, "--runs", "20", "--out", folder]);
    expect(code).toBe(0);
    expect(stdout).toContain("Level, nominally 5%");
    const text = readFileSync(page, "utf8");
    expect(text).toMatch(/^# Ours\n/);
    expect(text.match(/over \d+ runs/g)).toEqual(["over 20 runs"]);
    expect(stdout).toMatch(/n 400, ε 1 +n 400, ε 2/);
    expect(text).toMatch(
      /The lowest is `chi-square\/noisy-table: odds ratio` at n 400, ε [12]: \d/,
    );
    const plot = readFileSync(join(folder, "images/calibration-coverage.svg"), "utf8");
    expect(plot.match(/<circle/g)).toHaveLength(2);
  });

  it("refuses a size that cannot be halved", async () => {
    expect((await veilsum(["calibrate", "--people", "101"])).code).toBe(2);
  });

  it("fails on a cell that is off", async () => {
    const wrong = { ...SCENARIOS[0], checks: [covers("people", 0)] };
    const grid = { people: [100], epsilons: [1], runs: 10, seed: "1" };
    await expect(runCalibration([], grid, [wrong])).rejects.toThrow(/wrong too often: count/);
  });
});
