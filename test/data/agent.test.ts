import iconv from "iconv-lite";
import { afterAll, beforeAll, expect, it } from "vitest";
import { veilsum } from "../support/command.js";
import { startFederation } from "../support/federation.js";
import { fileSaver } from "../support/site-files.js";

const { save } = fileSaver();
const costs = Array.from({ length: 100 }, (_, at) => at + 0.25);
const lines = costs.map((cost, at) => `${at};${String(cost).replace(".", ",")};Süd`);
lines.splice(50, 0, "", "100;?;Süd", '"101;a stray quote');
const messy = ["Kosten 2021", "", "id;cost;ward", ...lines, "Total;4975;"].join("\r\n");

let federation;
beforeAll(async () => {
  const files = [save(iconv.encode(messy, "windows-1252"), "north.csv")];
  federation = await startFederation({ files, person: "id" });
});
afterAll(() => federation?.close());

it("an agent reads a messy file as it was pinned, and only its steward hears of a bad line", async () => {
  const study = { dataset: "trial", method: "mean", column: "cost", bounds: [0, 100] };
  const path = save(
    JSON.stringify({ ...study, where: 'ward == "Süd"', privacy: { epsilon: 1000 } }),
  );
  const run = await federation.command("run", path, "--json");
  expect(run.code, run.stderr).toBe(0);
  const { estimates, people } = JSON.parse(run.stdout);
  expect(estimates[0].estimate).toBeCloseTo(49.75, 0);
  expect(people).toEqual({ used: 100, dropped: 1 });
  expect(run.stdout + run.stderr).not.toMatch(/line 56|stray/);

  const check = await veilsum(["site", "check", "--dir", federation.siteDir("north")]);
  expect(check.code).toBe(2);
  expect(check.stdout).toMatch(/trial: 101 rows[^]*line 56: left out/);
});
