// What the coordinator receives. An agent's noise cannot be seeded, so each bound here is one that
// a correct sum passes on all but one run in a billion.
import { expect, test } from "vitest";
import { chiSquare } from "../../services/numerics/distributions.js";
import { addInto } from "../../services/protocol/secure-sum/adder.js";
import { fromRing } from "../../services/protocol/secure-sum/ring.js";
import { overhear } from "../support/wiretap.js";
import { columnsOf, COUNT, World } from "../support/world.js";

const FALSE_ALARM = 1e-9;
const CELLS = 8000;
const WIDE = {
  ...COUNT,
  by: "x",
  levels: { x: Array.from({ length: CELLS }, (_, at) => 100 + at) },
};
const rules = { policy: { trust: ["distributed", "curator"] } };

async function record(options, study) {
  const world = await World.create({ rules, ...options });
  const heard = [];
  const carry = world.network.carrier;
  world.network.carrier = (passage, deliver) => {
    if (passage.direction === "up")
      heard.push({ ...overhear(passage.bytes), at: world.clock.now() });
    carry(passage, deliver);
  };
  const view = await world.run(study);
  await world.settled();
  const charged = world.site("a").held;
  await world.close();
  return { view, charged, heard, replies: heard.filter(({ kind }) => kind === "sumReply") };
}

function expectUniform(bytes: Uint8Array) {
  // The top bytes would give a small number away, so each of the eight places is held apart.
  const counts = new Float64Array(8 * 256);
  bytes.forEach((byte, at) => counts[(at % 8) * 256 + byte]++);
  const expected = bytes.length / counts.length;
  const statistic = counts.reduce((sum, count) => sum + (count - expected) ** 2 / expected, 0);
  expect(chiSquare.survival(statistic, 8 * 255)).toBeGreaterThan(FALSE_ALARM);
}

function added(replies) {
  const total = new BigUint64Array(replies[0].value.vector.length / 8);
  for (const { value } of replies) addInto(total, value.vector);
  return total;
}

test("a reply is uniform, as is any sum that lacks one, and the total has the ledger's variance", async () => {
  const { replies, charged, view } = await record({}, WIDE);
  expect(replies).toHaveLength(3);
  for (const { value } of replies) expectUniform(value.vector);
  expectUniform(new Uint8Array(added(replies.slice(1)).buffer));

  // Nobody is in these cells, so they hold noise alone: three shares, of which two must suffice.
  const noise = fromRing(added(replies))
    .subarray(0, CELLS)
    .map((units) => units / 2 ** 24);
  const variance = (3 / 2) * (1 / (2 * charged));
  const statistic = noise.reduce((sum, x) => sum + x ** 2 / variance, 0);
  expect(chiSquare.survival(statistic, CELLS)).toBeGreaterThan(FALSE_ALARM);
  expect(chiSquare.cdf(statistic, CELLS)).toBeGreaterThan(FALSE_ALARM);
  expect(view.result.estimates[0].stdError ** 2).toBeCloseTo(variance, 4);
});

test("under curator trust, even all the stored replies add up to nothing but masks", async () => {
  const { replies, view } = await record({}, { ...WIDE, trust: "curator" });
  expect(view.state).toBe("done");
  expectUniform(new Uint8Array(added(replies).buffer));
});

const ODD_ROWS = {
  "an ordinary person": { x: [5], arm: ["a"] },
  "absurd values": { x: [1e300, -Infinity, NaN], arm: ["a", "a", "a"] },
  "text for a number, and an unlisted level": { x: ["'); drop table"], arm: ["zzz"] },
  "rows that disagree": { x: [1, 2], arm: ["a", "b"] },
  "fifty thousand rows": { x: Array(50_000).fill(3), arm: Array(50_000).fill("b") },
};

test.each(Object.entries(ODD_ROWS))("nothing that a site shows tells of %s", async (_, rows) => {
  const dictionary = {
    person: "id",
    columns: { x: { type: "number" }, arm: { type: "category", levels: ["a", "b"] } },
  };
  const { x, arm } = columnsOf(50);
  const usual = { x, arm, id: x.map((_, at) => at) };
  const neighbour = {
    x: [...x, ...rows.x],
    arm: [...arm, ...rows.arm],
    id: [...usual.id, ...rows.x.map(() => "odd")],
  };
  const study = {
    ...COUNT,
    method: "mean",
    column: "x",
    by: "arm",
    bounds: [0, 10],
    where: "1 / x > 0",
  };
  const shown = async (a) => {
    const { heard, view } = await record({ dictionary, sites: { a, b: usual, c: usual } }, study);
    const own = heard.filter(({ header }) => header.sender === "a" && header.study);
    return [view.state, own.map(({ kind, bytes, value }) => [kind, bytes.length, value.cost])];
  };
  expect(await shown(neighbour)).toEqual(await shown(usual));
});

test("a reply leaves a whole number of quanta after its request", async () => {
  const { heard } = await record({ rules: { policy: { quantum: 700 } } }, COUNT);
  const [accepted, replied] = ["acceptance", "sumReply"].map(
    (kind) => heard.find((one) => one.kind === kind).at,
  );
  // Each of the two passages between takes a millisecond.
  expect(replied - accepted).toBe(700 + 2);
});
