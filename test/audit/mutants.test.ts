/** The shipped code with one mechanism weakened, under `veilsum audit` with its default options. */
import { Command } from "commander";
import { beforeAll, describe, expect, it, vi } from "vitest";
import { bundle, load } from "./bundle.js";

/** `noiseIn(mechanism)` is the part of its noise that a mechanism really adds. */
const MUTATIONS = {
  "services/privacy/noise.ts": [
    [
      "const { kind, scale } = noise;",
      "const { kind } = noise, scale = Math.ceil(noise.scale * noiseIn(kind)); if (!scale) return;",
    ],
  ],
  "services/study/curator.ts": [
    [
      "drawShares(noise, 1,",
      'if (noiseIn("curator")) drawShares({ ...noise, scale: Math.ceil(noise.scale * noiseIn("curator")) }, 1,',
    ],
  ],
  "services/privacy/selection.ts": [
    ["= largestRate(", '= BigInt(Math.min(1e4, 1 / noiseIn("selection"))) * largestRate('],
  ],
  "services/privacy/above-threshold.ts": [
    ["= largestRate(", '= BigInt(Math.min(1e4, 1 / noiseIn("threshold"))) * largestRate('],
  ],
  "services/privacy/randomized-response.ts": [
    [
      "settle(records[truth]!, 0, PARTS);",
      `const all = records[truth]!, part = noiseIn("response");
       const exact = part === 1 || all === 0 ? 0 : part === 0 ? all : heads(all, entropy);
       answers[truth] += exact;
       settle(all - exact, 0, PARTS);`,
    ],
  ],
  "services/statistics/define.ts": [
    [
      "    checkBlocks(kind,",
      `for (const [name, block] of Object.entries(built.blocks)) {
         const part = noiseIn(name);
         built.blocks[name] = { ...block, l1: part * block.l1, l2: part * block.l2 };
       }
       checkBlocks(kind,`,
    ],
  ],
  "services/audit/cases.ts": [["import(/* @vite-ignore */ file)", "casesIn(method)"]],
};

let addAuditCommand;
let weakened = {};

beforeAll(async () => {
  const code = await bundle('export * from "./cli/commands/audit.ts"', MUTATIONS);
  ({ addAuditCommand } = load(code, {
    noiseIn: (mechanism) => weakened[mechanism] ?? 1,
    casesIn: (method) => import(`../../services/methods/${method}/audit.ts`),
  }));
});

/** The command's error, and the names of the cases and laws in which it found a breach. */
async function audited(name, mutant) {
  weakened = mutant;
  const program = new Command();
  addAuditCommand(program);
  const write = vi.spyOn(process.stdout, "write").mockReturnValue(true);
  const args = ["audit", name, "--seed", "mutants", "--json"];
  const error = await program.parseAsync(args, { from: "user" }).then(() => undefined, String);
  const printed = write.mock.lastCall?.[0];
  write.mockRestore();
  const { cases, laws } = JSON.parse(printed ?? expect.fail(error));
  const breaches = [...cases, ...laws].flatMap((one) =>
    one.breaches.map((why) => `${one.name}: ${why}`),
  );
  return { error, breaches: breaches.join("\n") };
}

describe.each([
  ["gaussian", "count/by/distributed", /distributed: count.people has[^]*law\/gaussian/],
  ["laplace", "count/distributed/pure", /pure: count.people has[^]*law\/laplace\/shares/],
  ["curator", "randchidist/curator/pure", /pure: outcome-.* of its noise/],
  ["selection", "picks/curator/pure", /(law\/selection[^]*){4}/],
  ["threshold", "law/threshold", /(law\/threshold[^]*){4}/],
  ["response", "gwas/tdt/local", /odds moved[^]*law\/randomized-response/],
])("the %s mechanism", (mechanism, name, cause) => {
  it.each([0, 0.5])("is caught with %d of its noise", async (part) => {
    const { error, breaches } = await audited(name, { [mechanism]: part });
    expect(error).toMatch(/found a breach/);
    expect(breaches).toMatch(cause);
  });
});

it("passes those laws, and a case of each trust, when nothing is weakened", async () => {
  for (const name of [
    "law/",
    "count/distributed/pure",
    "randchidist/curator/pure",
    "gwas/tdt/local",
  ]) {
    expect(await audited(name, {})).toEqual({ error: undefined, breaches: "" });
  }
});

it("catches the rank scores' sensitivity when it is halved", async () => {
  const { breaches } = await audited("discoveries/p-values/distributed", { score: 0.5 });
  expect(breaches).toMatch(/rank.*\.score moved 1\.\d+ times/);
});
