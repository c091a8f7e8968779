import { afterEach, beforeEach, expect, test } from "vitest";
import { budgetLines } from "../../coordinator/federation/views.js";
import { checkedLog, reconcile } from "../../site-agent/reconcile.js";
import { Rogue } from "../support/rogue.js";
import { overhear } from "../support/wiretap.js";
import { COUNT, World } from "../support/world.js";

const STUDY = { ...COUNT, privacy: { rho: 0.4 } };
/** Without bounds, a mean takes several rounds. */
const LONG = { method: "mean", column: "x", privacy: { rho: 0.4 } };
let world, a;

beforeEach(async () => {
  world = await World.create({ rules: { policy: { budget: { rho: 1.3 } } } });
  a = world.site("a");
});
afterEach(() => world.close());

async function spend(times: number) {
  for (; times > 0; times--) expect((await world.run(STUDY)).state).toBe("done");
  await world.settled();
}

async function putBack(restore) {
  a.kill();
  restore();
  await a.start();
  await world.clock.pass(3);
}

const lines = () => budgetLines({ name: "ada", role: "analyst" }, world.coordinator);

test("a site that a snapshot took back charges its own signed replies again", async () => {
  await spend(2);
  const restore = a.snapshot();
  await spend(1);
  await putBack(restore);
  expect(a.held).toBeCloseTo(1.2, 5);
  const { used, reported } = (await lines()).find(({ site }) => site === "a");
  expect(reported).toEqual(used);
  expect(a.ledger.setting("doubt")).toBeUndefined();
  expect(checkedLog(a.books).entries.at(-1).event).toMatch(/"recovered"/);
  expect(a.journal.entries).toHaveLength(3);
});

test("it answers no study until it has caught up", async () => {
  a.setRules({ policy: { perAnalyst: { rho: 1 } } });
  const restore = a.snapshot();
  await spend(2);
  a.kill();
  restore();
  const id = await world.submit({ ...STUDY, deadline: 600 });
  await world.clock.pass(3);
  await a.start();
  expect((await world.finished(id)).error).toMatch(/site a: the budget of the analyst "ada"/);
});

test("taken back in the middle of a study, it never answers a round a second time", async () => {
  const id = await world.submit(LONG);
  await world.until("acceptance", () => a.ledger.study(id)?.state === "accepted");
  const restore = a.snapshot();
  await world.until("a second round", async () => (await world.view(id)).progress.round === 2);
  await putBack(restore);
  expect((await world.finished(id)).error).toMatch(/site a: .*gone back in time/);
  expect(a.held).toBe(0.4);
  expect(a.keys.size).toBe(0);
});

test("a request that was left in the network gets no second answer", async () => {
  const id = await world.submit(STUDY);
  await world.until("acceptance", () => a.ledger.study(id)?.state === "accepted");
  const restore = a.snapshot();
  const { carrier } = world.network;
  const replies = [];
  let repeat;
  world.network.carrier = (passage, deliver) => {
    const kind = passage.site === "a" && overhear(passage.bytes).kind;
    if (kind === "sumRequest") repeat ??= () => deliver(passage.bytes);
    if (kind === "sumReply") replies.push(passage.bytes);
    // A slow review leaves time to answer.
    if (kind === "review") world.clock.after(500, () => deliver(passage.bytes));
    else if (kind !== "close") carrier(passage, deliver);
  };
  await world.finished(id);
  a.kill();
  restore();
  await a.start();
  repeat();
  await world.clock.pass(5);
  repeat();
  await world.clock.pass(1);
  expect(replies).toHaveLength(1);
  expect(a.held).toBe(0.4);
});

test("a Closed that it sent before it was taken back leaves no study open", async () => {
  // A curator's study is charged all that it reserved, so the two ends' totals will not differ.
  for (const site of world.sites.values()) site.setRules({ policy: { trust: ["curator"] } });
  await world.untilKnown();
  const { carrier } = world.network;
  const late = [];
  let restore;
  world.network.carrier = (passage, deliver) => {
    const kind = passage.site === "a" && overhear(passage.bytes).kind;
    if (kind === "close") restore ??= a.snapshot();
    if (kind === "closed") late.push(() => deliver(passage.bytes));
    else carrier(passage, deliver);
  };
  await world.run({ ...STUDY, trust: "curator" });
  await world.until("the site's Closed", () => late.length > 0);
  world.network.carrier = (passage, deliver) =>
    overhear(passage.bytes).kind === "close" || carrier(passage, deliver);
  await putBack(restore);
  late[0]();
  await world.settled();
  expect(a.ledger.countOpen()).toBe(1);
  world.network.carrier = carrier;
  await world.clock.pass(30);
  expect([a.ledger.countOpen(), a.keys.size]).toEqual([0, 0]);
  expect(a.held).toBeCloseTo(0.4, 5);
});

test.each([
  ["charges them", undefined, 0.4],
  ["overrides them, with a reason", "the coordinator is wrong", 0],
])("on claims without proof it pauses, until its steward %s", async (_, override, held) => {
  const restore = a.snapshot();
  await spend(1);
  await world.db.updateTable("holds").set({ closed: null }).execute();
  await world.db.deleteFrom("replies").execute();
  await putBack(restore);
  expect(a.held).toBe(0);
  await expect(world.submit(STUDY)).rejects.toThrow(/site a: it is paused/);
  reconcile(a.books, override);
  await world.untilKnown();
  expect(a.held).toBeCloseTo(held, 5);
  await spend(1);
});

test("a claim cannot move a charge to another account, data set or analyst", async () => {
  await spend(1);
  const [{ cost, ...purse }] = a.ledger.holds();
  const [{ id: study }] = a.ledger.chargedStudies();
  const rogue = await Rogue.create(world);
  await world.clock.pass(3);
  const { session } = rogue.heard.findLast(
    ({ kind, header }) => kind === "hello" && header.sender === "a",
  ).value;
  const moved = { ...purse, account: "local", dataset: "other", analyst: "eve" };
  const entry = JSON.stringify({ ...moved, study, cost: `${cost.rho + 1n}` });
  const value = { session, claims: [{ entry, proofs: [] }] };
  await rogue.ask("a", world.sender.seal({ case: "review", value }));
  reconcile(a.books);
  expect(a.ledger.holds()).toEqual([{ ...purse, cost: { ...cost, rho: cost.rho + 1n } }]);
});

test("a coordinator that a snapshot took back learns the charges from the sites", async () => {
  await spend(1);
  const restore = await world.snapshot();
  await spend(1);
  const open = await world.submit(LONG);
  await world.until("a charge", () => a.ledger.study(open)?.charged.rho > 0n);
  world.replicas[0].kill();
  await restore();
  await world.startReplica();
  await world.untilKnown();
  await world.settled();
  expect(a.ledger.countOpen()).toBe(0);
  expect(a.held).toBeGreaterThan(0.8);
  const [site, analyst] = ["site", "analyst"].map(async (scope) =>
    (await lines()).find((line) => line.scope === scope),
  );
  expect((await site).used.rho).toBe(a.held);
  expect((await analyst).used.rho).toBe(a.held);
  await expect(world.submit({ ...COUNT, privacy: { rho: 0.5 } })).rejects.toThrow(/too low/);
  expect((await world.store.auditLog()).entries.at(-1).event).toMatch(/"caught up"/);
});
