import { afterAll, beforeAll, expect, test } from "vitest";
import { receiptOf } from "../../coordinator/studies/views.js";
import { verifyLog } from "../../services/protocol/audit-log.js";
import { canonicalJson, sha256 } from "../../services/base/canonical.js";
import { verifyReceipt } from "../../services/protocol/receipt/verify.js";
import { checkedLog } from "../../site-agent/reconcile.js";
import { overhear } from "../support/wiretap.js";
import { columnsOf, COUNT, World } from "../support/world.js";

const MEAN = { method: "mean", column: "x", privacy: { rho: 1 } };
let world, receipt, other;

const receiptFor = async (study) =>
  JSON.parse(JSON.stringify(await receiptOf(world.coordinator, (await world.run(study)).id)));

beforeAll(async () => {
  const sites = { a: columnsOf(500), b: columnsOf(500), c: columnsOf(500) };
  world = await World.create({ sites, rules: { policy: { trust: ["distributed", "curator"] } } });
  [receipt, other] = [await receiptFor(MEAN), await receiptFor(MEAN)];
  await world.settled();
});
afterAll(() => world.close());

test("a receipt replays to its result, and shows what each site was charged", async () => {
  const verified = await verifyReceipt(receipt);
  expect(verified).toMatchObject({ replayed: true, analyst: "ada" });
  expect(verified.manifestFingerprint).toBe(world.coordinator.directory.manifest.fingerprint);
  expect(verified.charged.b.rho).toBe(receipt.result.privacy.rho);
});

test("under curator trust it proves who took part and what was charged, and says so", async () => {
  const verified = await verifyReceipt(await receiptFor({ ...COUNT, trust: "curator" }));
  expect(verified).toMatchObject({
    replayed: false,
    charged: { a: { rho: 1 }, b: { rho: 1 }, c: { rho: 1 } },
  });
});

test.each([
  ["an estimate", (r) => (r.result.estimates[0].estimate += 1e-9), /result was changed/],
  ["the stated privacy", (r) => (r.result.privacy.rho /= 2), /result was changed/],
  ["the study", (r) => (r.study.column = "secret"), /study was changed/],
  ["the seed", (r) => (r.seed = "0"), /seed was changed/],
  ["the manifest", (r) => (r.manifest.colluders = 2), /manifest was changed/],
  ["the dictionary", (r) => (r.dictionary.columns.x.unit = "kg"), /dictionary/],
  ["a missing round", (r) => r.rounds.pop(), /round is missing/],
  ["a missing reply", (r) => r.rounds[0].replies.pop(), /lacks a site's reply/],
  ["all of a round's replies", (r) => (r.rounds[0].replies = []), /lacks a round/],
  [
    "one site's reply given twice",
    (r) => (r.rounds[0].replies[1] = r.rounds[0].replies[0]),
    /site b/,
  ],
  [
    "a reply from another study",
    (r) => (r.rounds[0].replies[0] = other.rounds[0].replies[0]),
    /another request/,
  ],
])("a change to %s is detected", async (_, change, fault) => {
  const changed = structuredClone(receipt);
  change(changed);
  await expect(verifyReceipt(changed)).rejects.toThrow(fault);
});

test.each([
  ["another estimate", (r) => (r.estimates[0].estimate *= 2), /replies give another result/],
  ["an older version", (r) => (r.methodsVersion = 1), /replies give another result/],
  ["a smaller guarantee", (r) => (r.guarantee.loss.epsilon /= 2), /guarantee does not follow/],
  ["fewer sites", (r) => r.sites.pop(), /other sites/],
  [
    "a smaller cost",
    (r) => Object.assign(r, { privacy: { ...r.privacy, rho: 0.5 }, guarantee: undefined }),
    /charged more than/,
  ],
])("a coordinator that signs %s is caught", async (_, lieIn, fault) => {
  const forged = structuredClone(receipt);
  lieIn(forged.result);
  const { value, header } = overhear(Buffer.from(receipt.conclusion, "base64"));
  const lie = { ...value, resultDigest: sha256(canonicalJson(forged.result)) };
  const { bytes } = world.sender.seal({ case: "conclusion", value: lie }, { study: header.study });
  forged.conclusion = Buffer.from(bytes).toString("base64");
  await expect(verifyReceipt(forged)).rejects.toThrow(fault);
});

const TAMPERINGS = {
  edited: (log) => (log.entries[2].event = log.entries[2].event.replace("{", '{"x":1,')),
  backdated: (log) => (log.entries[2].time = log.entries[2].time.replace("2030", "2029")),
  dropped: (log) => log.entries.splice(2, 1),
  reordered: (log) => log.entries.splice(2, 2, log.entries[3], log.entries[2]),
  "cut from the end": (log) => log.entries.pop(),
  "cut from the end, with the head moved back": (log) => {
    log.entries.pop();
    Object.assign(log.head, { sequence: log.entries.length, hash: log.entries.at(-1).hash });
  },
  "dropped, with all the others": (log) => Object.assign(log, { entries: [], head: undefined }),
};

test.each(Object.entries(TAMPERINGS))(
  "an audit entry that is %s is detected at either end",
  async (_, tamper) => {
    for (const log of [await world.store.auditLog(), checkedLog(world.site("a").books)]) {
      verifyLog(log);
      tamper(log);
      expect(() => verifyLog(log)).toThrow(/audit log/);
    }
  },
);

test("a site's log cannot be wound back to an earlier signed head", async () => {
  const { ledger, books } = world.site("c");
  const head = ledger.auditHead();
  await world.run(COUNT);
  await world.settled();
  ledger.database.run("delete from audit where sequence > ?", head.sequence);
  ledger.set("auditHead", JSON.stringify(head));
  expect(() => checkedLog(books)).toThrow(/not the one that the journal saw/);
});
