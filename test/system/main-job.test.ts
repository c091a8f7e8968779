import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { veilsum } from "../support/command.js";
import { startFederation } from "../support/federation.js";
import { frequencies, unrelated, writePlinkFiles } from "../support/genotypes.js";
import { readStudyFile } from "../../cli/study-file.js";
import { eventually, scratchFolder } from "../support/scratch.js";
import { describeWithData, sharedData } from "../support/shared-data.js";

const [folder, remove] = scratchFolder();
afterAll(remove);

function studyFile(study) {
  writeFileSync(join(folder, "study.json"), JSON.stringify(study));
  return join(folder, "study.json");
}

describeWithData("the RAND experiment", () => {
  test("six agents, each in its own process, give R's answers within four standard errors", async () => {
    const files = [1, 2, 3, 4, 5, 6].map((site) => sharedData(`rand-hie/site-${site}.csv`));
    const group = { column: "plan", treated: "free", control: "paying" };
    const analyses = [
      { name: "difference", method: "mean-difference", column: "meddol", group },
      { name: "mean", method: "mean", column: "meddol" },
    ];
    // Each analysis has the ρ of ε = 1.
    const study = studyFile({ analyses, privacy: { rho: 2 * 0.02435 } });
    const { code, stdout, stderr } = await veilsum([
      "demo",
      "--site",
      ...files,
      "--person",
      "zper",
      "--study",
      study,
      "--json",
    ]);
    expect(code, stderr).toBe(0);
    const { analyses: results, sites } = JSON.parse(stdout);
    expect(sites).toHaveLength(6);
    for (const [at, reference] of [41.21, 172.76].entries()) {
      const [{ estimate, stdError }] = results[at].estimates;
      expect(Math.abs(estimate - reference)).toBeLessThan(4 * stdError);
    }
    expect(stderr).toMatch(/Refused: .*budget of the site is too low/);
  });
});

test("under local trust a record is randomized once, kept through a restart, and paid for once", async () => {
  const stems = ["a", "b", "c"].map((site) => join(folder, site));
  for (const stem of stems)
    writePlinkFiles(stem, unrelated(60, stem.at(-1), { shares: frequencies(20, 1) }));
  const federation = await startFederation({
    files: stems.map((stem) => `${stem}.bed`),
    policy: { trust: ["local"], localBudget: { epsilon: 100, delta: 0 } },
    dataset: { publicSize: 60 },
  });
  try {
    const path = studyFile({
      method: "gwas",
      test: "trend",
      variants: "a.bim",
      trust: "local",
      privacy: { epsilon: 40 },
    });
    const study = await readStudyFile(path);
    const first = await federation.client.run(study);
    await federation.halt("a", "SIGKILL");
    federation.launch("a");
    const second = await federation.client.run({ ...study, deadline: 120 });
    await eventually("the refund", async () =>
      (await federation.client.budgets()).every(({ used }) => used.epsilon <= 40),
    );
    const dearer = await federation.client.run({ ...study, privacy: { epsilon: 50 } });
    expect(second.details.tables).toEqual(first.details.tables);
    expect([first, second, dearer].map(({ privacy }) => privacy.epsilon)).toEqual(
      [40, 0, 50].map((cost) => expect.closeTo(cost, 3)),
    );
    await expect(federation.client.run({ ...study, privacy: { epsilon: 20 } })).rejects.toThrow(
      /too low/,
    );
  } finally {
    await federation.close();
  }
});
