import { afterAll, beforeAll, expect, test } from "vitest";
import { datasetViews } from "../../coordinator/federation/views.js";
import { receiptOf } from "../../coordinator/studies/views.js";
import { verifyReceipt } from "../../services/protocol/receipt/verify.js";
import { columnsOf, COUNT, DICTIONARY, World } from "../support/world.js";

const MEAN = { method: "mean", column: "x", bounds: [0, 10], privacy: { rho: 1 } };
const { columns } = DICTIONARY;
let world;

beforeAll(async () => (world = await World.create({ settings: { quorum: { minSites: 2 } } })));
afterAll(() => world.close());

async function useAtC(dictionary, policy = {}) {
  world.site("c").setRules({ policy });
  await world.site("c").stock({ trial: { columns: columnsOf(100), dictionary } });
  await world.untilKnown();
  await world.clock.pass(1.5);
}

test("a site that adds columns or rewords descriptions still takes part", async () => {
  await useAtC({
    description: "Reworded",
    columns: { y: { type: "number" }, ...columns, x: { type: "number", description: "New" } },
    derived: { high: "x > 5" },
  });
  const { id, result } = await world.run({ ...MEAN, where: 'arm == "a"' });
  expect(result.sites).toEqual([..."abc"]);
  expect((await verifyReceipt(await receiptOf(world.coordinator, id))).replayed).toBe(true);
  expect(world.site("c").agent.greeter.notices).toEqual({});
  await expect(world.submit({ ...COUNT, where: "high" })).rejects.toThrow(
    /sites a, b: its dictionary differs from the others' \(.*"high"/,
  );
});

test("a site that defines a column otherwise joins only the studies that do not read it", async () => {
  await useAtC({ columns: { ...columns, x: { type: "number", unit: "lb" } } });
  await expect(world.submit(MEAN)).rejects.toThrow(/site c: its dictionary differs .* in "x"/);
  expect((await world.run({ ...COUNT, by: "arm" })).result.sites).toEqual([..."abc"]);
  const [view] = await datasetViews({ name: "ada", role: "analyst" }, world.coordinator);
  expect(view).toMatchObject({ mismatched: [], differing: [{ site: "c", columns: ["x"] }] });
  expect(world.site("c").agent.greeter.notices.trial).toMatch(/differs .* in "x"/);
});

test("a site holds the study to its own dictionary, even if that changes while it waits", async () => {
  const waitThen = async (dictionary) => {
    await useAtC(DICTIONARY, { approval: "manual" });
    const id = await world.submit(MEAN);
    await world.until("the request", () => world.site("c").ledger.study(id));
    await useAtC(dictionary, { approval: "manual" });
    world.site("c").steward.approve(id);
    return world.finished(id);
  };
  expect((await waitThen({ ...DICTIONARY, derived: { high: "x > 5" } })).state).toBe("done");
  const narrowed = { columns: { ...columns, x: { type: "number", range: [0, 5] } } };
  expect((await waitThen(narrowed)).error).toMatch(/site c: .*in what the study reads/);
});

test("with dropouts, a rejection and its reason reach the analyst and the receipt", async () => {
  await useAtC(DICTIONARY, { approval: "manual" });
  const id = await world.submit({ ...COUNT, dropouts: 1 });
  await world.clock.pass(1);
  world.site("c").steward.reject(id, "not in the protocol");
  const { absent, result } = await world.finished(id, 10);
  const reason = "its steward rejected the study: not in the protocol";
  expect(absent).toEqual([{ site: "c", reason }]);
  expect(result.warnings.join()).toContain(reason);
  expect((await verifyReceipt(await receiptOf(world.coordinator, id))).replayed).toBe(true);
});
