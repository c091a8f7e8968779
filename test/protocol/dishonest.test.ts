import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { Sender } from "../../services/protocol/identity/envelope.js";
import { SigningKey } from "../../services/protocol/identity/keys.js";
import { AgreementKey } from "../../services/protocol/secure-sum/agreement.js";
import { Masker } from "../../services/protocol/secure-sum/masker.js";
import { packRoster, STUDY_KEY } from "../../services/protocol/secure-sum/roster.js";
import { unmask } from "../../services/protocol/secure-sum/unmask.js";
import { siteSizes } from "../../services/statistics/count.js";
import { residualSeries } from "../../services/statistics/series/residuals.js";
import { requestView } from "../../site-agent/views.js";
import { Rogue } from "../support/rogue.js";
import { columnsOf, COUNT, World } from "../support/world.js";

const SITES = ["a", "b", "c", "d"];
let world, rogue;

beforeAll(async () => {
  world = await World.create({
    sites: Object.fromEntries(SITES.map((site) => [site, columnsOf(100)])),
    rules: { policy: { trust: ["distributed", "curator"] } },
  });
  rogue = await Rogue.create(world);
});
afterAll(() => world.close());

const chargeOf = ({ offer }, site = "a") =>
  world.site(site).ledger.study(offer.header.study).charged.rho;
const vectorsOf = (replies) => replies.map((reply) => reply.value.vector);

async function askEach(requestFor) {
  const replies = [];
  for (const site of SITES) replies.push(await rogue.ask(site, requestFor(site)));
  return replies;
}

test("an honest request is answered, and the replies add up", async () => {
  const { request, terms } = await rogue.open(COUNT);
  const asked = request();
  const [people] = await unmask(vectorsOf(await askEach(() => asked)), 2, asked.digest);
  expect(Math.abs(people / 2 ** 24 - 400)).toBeLessThan(8);
  expect(Number(chargeOf(terms)) / 1e12).toBeCloseTo(1, 5);
});

test("a change to any one byte of a request gets no answer", async () => {
  const { request, terms } = await rogue.open(COUNT);
  const { bytes } = request();
  const replies = () =>
    rogue.heard.filter(({ header }) => header.study === terms.offer.header.study && header.round);
  for (let at = 0; at < bytes.length; at++) {
    rogue.hub.send(
      "a",
      Uint8Array.from(bytes, (byte, place) => (place === at ? byte ^ 1 : byte)),
    );
  }
  await world.clock.pass(1);
  expect(replies()).toEqual([]);
  expect(chargeOf(terms)).toBe(0n);
});

test("a stranger, another site and another federation get no answer", async () => {
  const { request } = await rogue.open(COUNT);
  const { federation, key } = world.sender;
  const senders = [
    new Sender(federation, "", SigningKey.generate()),
    world.site("b").sender,
    new Sender("other", "", key),
  ];
  for (const sender of senders) expect(await rogue.ask("a", request({ sender }))).toBeUndefined();
});

test("a replay gets the same bytes and no second charge; once closed, it gets nothing", async () => {
  const { request, terms } = await rogue.open(COUNT);
  const asked = request({ share: 0.25 });
  const first = await rogue.ask("a", asked);
  const charged = chargeOf(terms);
  world.site("a").kill();
  await world.site("a").start();
  await world.untilKnown();
  expect((await rogue.ask("a", asked)).bytes).toEqual(first.bytes);
  expect((await rogue.ask("a", request({ share: 0.2 }))).value.reason).toMatch(/another request/);
  const { study } = terms.offer.header;
  await rogue.ask("a", world.sender.seal({ case: "close", value: {} }, { study }));
  for (const replayed of [asked, terms.offer])
    expect((await rogue.ask("a", replayed)).kind).toBe("refusal");
  expect(chargeOf(terms)).toBe(charged);
  expect(world.site("a").keys.has(study)).toBe(false);
});

test("a reply that was kept is not sent again once the rules forbid its study", async () => {
  const asked = (await rogue.open(COUNT)).request();
  const site = world.site("a");
  expect((await rogue.ask("a", asked)).kind).toBe("sumReply");
  const { policy } = site.setup.rules;
  site.setRules({ policy: { ...policy, methods: ["mean"] } });
  const again = await rogue.ask("a", asked);
  site.setRules({ policy });
  await world.untilKnown();
  expect(again.value.reason).toMatch(/does not allow the method count/);
});

describe("a site refuses, and is not charged for", () => {
  const forged = (member) => ({ ...member, key: AgreementKey.generate().publicKey });
  const column = (terms) => terms.prepared.analyses[0].columns;
  const cases = {
    "a roster with a swapped key": [
      ({ members }) => ({ members: members.with(1, forged(members[1])) }),
      /did not sign/,
    ],
    "a roster with its own key swapped": [
      ({ members }) => ({ members: members.with(0, forged(members[0])) }),
      /this site with its key/,
    ],
    "a roster without it": [({ members }) => ({ members: members.slice(1) }), /too small/],
    "a roster padded with repeats": [
      ({ members }) => ({ members: [...members, members[3]] }),
      /not a list/,
    ],
    "half the noise": [
      () => ({ noise: ([one]) => [{ ...one, scale: Math.floor(one.scale / 2) }] }),
      /costs more/,
    ],
    "noise shared among more sites than there are": [() => ({ honest: 30 }), /costs more/],
    "noise below the floor": [() => ({ noise: ([one]) => [{ ...one, scale: 1 }] }), /scale/],
    "noise of an unknown kind": [
      () => ({ noise: ([one]) => [{ ...one, kind: "none" }] }),
      /unknown kind/,
    ],
    "no noise": [() => ({ noise: () => [] }), /not one of distributed/],
    "a curator's request": [
      () => ({ noise: () => [], value: { curatorKey: AgreementKey.generate().publicKey } }),
      /not one of distributed/,
    ],
    "another column": [
      ({ terms }) => ({ selection: { values: [column(terms).number("secret")] } }),
      /"secret" is outside/,
    ],
    "thousands of copies of a column": [
      ({ terms }) => ({ selection: { values: Array(2000).fill(column(terms).number("x")) } }),
      /value that the round computes is outside/,
    ],
    "another filter": [() => ({ selection: { where: undefined } }), /filter is outside/],
    "a result by site": [
      () => ({ selection: { groups: [{ of: "site", levels: SITES }] } }),
      /by site is outside/,
    ],
    "another statistic": [
      () => ({
        statistic: siteSizes({
          selection: { values: [], groups: [], reduce: "mean" },
          sites: SITES,
        }),
      }),
      /"site-sizes" is outside/,
    ],
    "an analysis that the study lacks": [
      () => ({ value: { analysis: 1 } }),
      /not part of the study/,
    ],
  };
  test.each(Object.entries(cases))("%s", async (_, [changes, reason]) => {
    const study = await rogue.open({ ...COUNT, where: "x > 1" });
    const answer = await rogue.ask("a", study.request(changes(study)));
    expect(answer.value.reason).toMatch(reason);
    expect(chargeOf(study.terms)).toBe(0n);
  });
});

test("keys from another study do not make a roster", async () => {
  const [first, second] = [await rogue.open(COUNT), await rogue.open(COUNT)];
  const members = [second.members[0], ...first.members.slice(1)];
  expect((await rogue.ask("a", second.request({ members }))).value.reason).toMatch(/did not sign/);
});

test("rounds stop when they have used the study's budget", async () => {
  const { request } = await rogue.open(COUNT);
  const kinds = [];
  for (const round of [1, 2, 3])
    kinds.push((await rogue.ask("a", request({ round, share: 0.4 }))).kind);
  expect(kinds).toEqual(["sumReply", "sumReply", "refusal"]);
});

test("the steward is told the guarantee of all that the rounds may use", async () => {
  const { request, terms } = await rogue.open({ ...COUNT, privacy: { rho: 0.02 }, dropouts: 1 });
  for (const round of [1, 2]) await rogue.ask("a", request({ round }));
  expect(Number(chargeOf(terms)) / 1e12).toBeCloseTo(0.04, 5);
  const { ledger, setup } = world.site("a");
  const { wording } = requestView(ledger.study(terms.offer.header.study), setup.rules);
  expect(wording.guarantee[0]).toContain("ρ = 0.04");
  expect(wording.cost.at(-1)).toContain("at most 58 times");
});

test("a round that would fail only where the filter keeps somebody is refused everywhere", () => {
  const selection = {
    ...{ values: [{ op: "column", name: "x" }], groups: [], reduce: "mean" },
    factors: [{ of: "site", levels: SITES }],
  };
  const design = [{ values: [], levels: [{ factor: 0, level: 0 }] }];
  const rest = { family: "binomial", coefficients: [0], totals: ["excess"], isPooled: true };
  const parameters = { of: { selection, design, ...rest }, grids: [null] };
  expect(() => residualSeries.statistics[0](parameters)).toThrow(/selection lacks/);
});

test("sites that are asked different things give masks that do not cancel", async () => {
  const { request } = await rogue.open(COUNT);
  const [usual, odd] = [request(), request({ share: 0.999 })];
  const replies = await askEach((site) => (site === "a" ? odd : usual));
  await expect(unmask(vectorsOf(replies), 2, usual.digest)).rejects.toThrow(/did not cancel/);
});

test("sites that are told different trust refuse each other's keys", async () => {
  const distributed = await rogue.draft(COUNT);
  const { study } = distributed.offer.header;
  const value = {
    ...distributed.offer.value,
    document: JSON.stringify({ ...COUNT, trust: "curator" }),
  };
  const curated = world.sender.seal({ case: "offer", value }, { study });
  const accepted = await askEach((site) => (site === "a" ? curated : distributed.offer));
  const members = accepted.map(({ value }, at) => ({
    site: SITES[at],
    key: value.key,
    keySignature: value.keySignature,
  }));
  const curatorKey = AgreementKey.generate().publicKey;
  const exact = rogue.request(
    { ...distributed, offer: curated },
    { members, noise: () => [], value: { curatorKey } },
  );
  const noisy = rogue.request(distributed, { members });
  const answers = await askEach((site) => (site === "a" ? exact : noisy));
  for (const answer of answers) expect(answer.value.reason).toMatch(/did not sign/);
});

test("a colluder that presents an honest site's key shares no mask with it", async () => {
  const { terms, members } = await rogue.open(COUNT);
  const { key } = members[2];
  const keySignature = world.site("a").sender.key.sign(STUDY_KEY, terms.offer.digest, key);
  const own = AgreementKey.fromSecret(world.site("b").keys.get(terms.offer.header.study));
  const masker = new Masker("b", own, terms.manifest, terms.offer.digest);
  const [withA, withC] = masker.pairsIn(
    packRoster(members.with(0, { site: "a", key, keySignature }), terms.manifest),
  );
  expect(withA.sign).toBe(-withC.sign);
  expect(withA.secret).not.toEqual(withC.secret);
});

test.each([
  ["a manifest of its own", { manifestFingerprint: "0".repeat(64) }, /manifest/],
  [
    "another dictionary",
    { dictionaryFingerprint: "0".repeat(64), readingFingerprint: "0".repeat(64) },
    /dictionary differs/,
  ],
  [
    "a made-up site",
    { sites: JSON.stringify(["a", "z"].map((name) => ({ name, notCollected: [] }))) },
    /members of the manifest/,
  ],
  [
    "a size that the steward never declared",
    { sites: JSON.stringify(SITES.map((name) => ({ name, notCollected: [], publicSize: 5 }))) },
    /declares/,
  ],
  ["a deadline long past", { deadline: 1 }, /deadline/],
])("an offer with %s is refused", async (_, change, reason) => {
  const { offer } = await rogue.draft(COUNT);
  const changed = world.sender.seal(
    { case: "offer", value: { ...offer.value, ...change } },
    { study: offer.header.study },
  );
  expect((await rogue.ask("a", changed)).value.reason).toMatch(reason);
});

test("while a sum holds its slot, the site answers all else at once", async () => {
  const { request, terms } = await rogue.open(COUNT);
  world.site("a").setRules({ policy: { quantum: 9000 } });
  const heardFromA = () =>
    rogue.heard.splice(0).flatMap(({ header, kind }) => (header.sender === "a" ? kind : []));
  rogue.hub.send("a", request().bytes);
  await world.clock.pass(0.1);
  heardFromA();
  rogue.hub.send("a", terms.offer.bytes);
  await world.clock.pass(0.01);
  expect(heardFromA()).toContain("acceptance");
  await world.clock.pass(8.79);
  const meanwhile = heardFromA().filter((kind) => kind !== "statement");
  expect(new Set(meanwhile)).toEqual(new Set(["hello"]));
  await world.clock.pass(0.2);
  expect(heardFromA()).toContain("sumReply");
});
