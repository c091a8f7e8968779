// When a reply leaves, on a virtual clock. Each sum is told how long it is foreseen to take, and how
// long it really takes, which is the secret.
import { afterEach, describe, expect, test } from "vitest";
import { Desks } from "../../site-agent/timing/desks.js";
import { defaultCeiling } from "../../site-agent/timing/slot.js";
import { Rogue } from "../support/rogue.js";
import { COUNT, World } from "../support/world.js";

const FORESEEN = 4980;
let world, rogue, a;

async function siteThatTakes(milliseconds: number, cores = 1) {
  await world?.close();
  world = await World.create();
  rogue = await Rogue.create(world);
  a = world.site("a");
  const [holding] = a.setup.holdings;
  const { begin } = holding.data;
  holding.data = {
    async begin(sum, desk) {
      const [running, began] = [await begin(sum, desk), world.clock.now()];
      const isDone = () => world.clock.now() - began >= milliseconds;
      const outcome = () => (isDone() ? running.outcome() : undefined);
      return { ...running, milliseconds: FORESEEN, outcome };
    },
  };
  a.agent.desks = new Desks(cores);
}

afterEach(async () => void (await world?.close(), (world = undefined)));

/** Sends messages at once, and lists what the site then sends: its kind, and after how long. */
async function listen(messages, seconds: number, meanwhile = async () => {}) {
  const [heard, began] = [[], world.clock.now()];
  rogue.heard.push = ({ header, kind, value }) =>
    header.sender === "a" && heard.push({ kind, value, after: world.clock.now() - began - 2 });
  for (const { bytes } of messages) rogue.hub.send("a", bytes);
  await world.clock.pass(1);
  await meanwhile();
  await world.clock.pass(seconds - 1);
  delete rogue.heard.push;
  return heard;
}

const timesOf = (kind, heard) => heard.flatMap((one) => (one.kind === kind ? one.after : []));
const chargeOf = ({ terms }) => a.ledger.study(terms.offer.header.study).charged.rho;

async function twoStudies() {
  const studies = [await rogue.open(COUNT), await rogue.open(COUNT)];
  return listen(
    studies.map(({ request }) => request()),
    42,
  );
}

test("replies, a second study's wait and heartbeats are the same however long a sum takes", async () => {
  const seen = [];
  for (const milliseconds of [0, 2345, 5000]) {
    await siteThatTakes(milliseconds);
    seen.push((await twoStudies()).map(({ kind, after }) => ({ kind, after })));
    expect(a.agent.vitals.overruns).toBe(0);
  }
  expect(timesOf("sumReply", seen[0])).toEqual([5000, 10_000]);
  const beats = timesOf("hello", seen[0]);
  expect(new Set(beats.slice(1).map((time, at) => time - beats[at]))).toEqual(new Set([2000]));
  expect(seen).toEqual([seen[0], seen[0], seen[0]]);
});

test.each([
  [5001, 10_000, 2],
  [10_000, 10_000, 2],
  [10_001, 20_000, 4],
])("a sum of %i ms leaves at %i, and the steward is told", async (taken, leaves, overruns) => {
  await siteThatTakes(taken);
  expect(timesOf("sumReply", await twoStudies())).toEqual([leaves, 2 * leaves]);
  expect(a.agent.vitals.overruns).toBe(overruns);
});

test("two cores take two studies at once, but never two rounds of one", async () => {
  await siteThatTakes(0, 2);
  expect(timesOf("sumReply", await twoStudies())).toEqual([5000, 5000]);
  const { request } = await rogue.open(COUNT);
  const rounds = [1, 2].map((round) => request({ round, share: 0.5 }));
  expect(timesOf("sumReply", await listen(rounds, 11))).toEqual([5000, 10_000]);
});

test("the coordinator cannot close a study to get a sum's timing for free", async () => {
  await siteThatTakes(0);
  const study = await rogue.open(COUNT);
  const close = world.sender.seal({ case: "close", value: {} }, study.terms.offer.header);
  const rounds = [1, 2].map((round) => study.request({ round, share: 0.5 }));
  const heard = await listen(rounds, 12, async () => rogue.hub.send("a", close.bytes));
  const answers = heard.filter(({ kind }) => kind !== "hello" && kind !== "statement");
  expect(answers.map(({ kind, after }) => `${kind} ${after}`)).toEqual([
    "sumReply 5000",
    "closed 5000",
    "refusal 5000",
  ]);
  expect(Number(chargeOf(study)) / 1e12).toBeCloseTo(0.5, 5);
});

describe("a sum in hand", () => {
  test.each([
    ["Pause", () => a.steward.setPaused(true), "waiting"],
    ["Stop", (id) => a.steward.reject(id), "refusal"],
    ["a stricter rule", () => a.setRules({ policy: { methods: ["mean"] } }), "refusal"],
  ])("is held by %s, and costs nothing", async (_, act, answer) => {
    await siteThatTakes(0);
    const study = await rogue.open(COUNT);
    const heard = await listen([study.request()], 20, () => act(study.terms.offer.header.study));
    expect([timesOf(answer, heard), timesOf("sumReply", heard)]).toEqual([[5000], []]);
    expect(chargeOf(study)).toBe(0n);
  });

  test("is held by a pause that comes after its charge, and is sent as it was on resuming", async () => {
    await siteThatTakes(0);
    const study = await rogue.open(COUNT);
    const { entries } = a.journal;
    entries.push = () => (delete entries.push, a.steward.setPaused(true));
    expect(timesOf("sumReply", await listen([study.request()], 6))).toEqual([]);
    const charged = chargeOf(study);
    a.steward.setPaused(false);
    expect(timesOf("sumReply", await listen([study.request()], 2))).toEqual([0]);
    expect([charged > 0n, chargeOf(study)]).toEqual([true, charged]);
  });
});

test("without maxRows, only the size's next power of two shows", () => {
  const ceilings = [0, 1024, 1025, 2048, 1_000_000].map(defaultCeiling);
  expect(ceilings).toEqual([1024, 1024, 2048, 2048, 2 ** 20]);
});
