import { expect, test, vi } from "vitest";
import { releasesOf } from "../../services/audit/audit.js";
import { auditCases } from "../../services/audit/cases.js";
import { Columns } from "../../services/data/columns.js";
import { systemEntropy } from "../../services/privacy/entropy.js";
import { Terms } from "../../services/statistics/equations/terms.js";
import { siteTotals } from "../../services/statistics/layout.js";
import { STATISTICS } from "../../services/statistics/registry.js";
import { MadeUpData } from "../../site-agent/timing/made-up.js";
import { Rehearsal } from "../../site-agent/timing/rehearsal.js";

const options = { site: "a", key: new Uint8Array(32), cohorts: null };

test("each statistic of the audit's cases can be timed on made-up data", async () => {
  const timed = new Set();
  for (const auditCase of await auditCases()) {
    if (/\/pure$/.test(auditCase.name) && auditCase.study.trust !== "local") continue;
    const { dictionary } = auditCase.world;
    const rehearsal = new Rehearsal({ dictionary, ceiling: 300, genotypes: "doses" });
    for (const release of await releasesOf(auditCase)) {
      const statistic = release.statistic ?? release;
      if (timed.size === timed.add(statistic.kind).size) continue;
      const sum = { study: statistic.kind, honest: 1, options };
      const foreseen = await rehearsal.foresee(sum, [{ statistic, noise: [] }], systemEntropy());
      expect(foreseen, statistic.kind).toBeGreaterThan(0);
      expect(foreseen, statistic.kind).toBeLessThan(Infinity);
    }
  }
  expect(timed.size).toBeGreaterThan(STATISTICS.length / 2);
});

test("no filter or expression can make the made-up data less work", async () => {
  const dictionary = { columns: { x: { type: "number" }, arm: { type: "category" } } };
  const columns = new Columns(dictionary);
  const selection = {
    where: columns.condition("x == 19470312"),
    values: ["if(x == 19470312, 1, 0)", "log(-1 - x)"].map((text) => columns.number(text)),
    groups: [columns.factor("arm", ["rare", "rarer"])],
    reduce: "mean",
  };
  const frame = await new MadeUpData(dictionary, 1000, 1 / 4).select(selection, options);
  expect([frame.people, frame.dropped]).toEqual([1000, 0]);
  expect(new Set(frame.group)).toEqual(new Set([0, 1]));
  for (const values of frame.values) expect(new Set(values).size).toBeGreaterThan(400);
  // A quarter of the rows fill a quarter of the partitions.
  expect(Math.max(...frame.hashes()) / 2 ** 32).toBeCloseTo(1 / 4, 1);
});

test.each(["regression", "survival"])(
  "no gaps make %s more work than its rehearsal",
  async (method) => {
    const auditCase = (await auditCases()).find(({ name }) => name.startsWith(`${method}/imputed`));
    const statistic = (await releasesOf(auditCase)).find((one) =>
      JSON.stringify(one).includes('"impute"'),
    );
    const madeUp = new MadeUpData(auditCase.world.dictionary, 300, 1);
    const added = vi.spyOn(Terms.prototype, "addInformation");
    async function work(change) {
      added.mockClear();
      const select = async (selection) => change(await madeUp.select(selection, options));
      await siteTotals(statistic, { site: "a", select, selectUnhashed: select }, systemEntropy());
      return added.mock.calls.length;
    }
    const lacking = (share) => (frame) => {
      const x = frame.values.at(-1).map((_, row) => (row % 10 < 10 * share ? NaN : row % 3));
      return { ...frame, isRehearsal: undefined, values: frame.values.with(-1, x) };
    };
    const rehearsed = await work((frame) => frame);
    const none = await work(lacking(0));
    const half = await work(lacking(0.5));
    const all = await work(lacking(1));
    added.mockRestore();
    expect(half).toBeGreaterThan(2 * none);
    expect(rehearsed).toBeGreaterThanOrEqual(Math.max(half, all));
  },
);
