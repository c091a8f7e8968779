import { afterAll, beforeAll, expect, test } from "vitest";
import { COORDINATOR } from "../../cli/demo/local-federation.js";
import { verifyReceipt } from "../../services/protocol/receipt/verify.js";
import { SiteFolder } from "../../site-agent/folder.js";
import { checkedLog } from "../../site-agent/reconcile.js";
import { startFederation } from "../support/federation.js";
import { eventually } from "../support/scratch.js";
import { overhear } from "../support/wiretap.js";

const STUDY = { method: "mean", column: "cost", privacy: { rho: 1 }, deadline: 300 };
const SITE = "south";
let federation, books;

beforeAll(async () => {
  // A long quantum holds each reply back after its charge, so that a kill can land between the two.
  federation = await startFederation({ policy: { quantum: 150 } });
  books = new SiteFolder(federation.siteDir(SITE)).openBooks({ journal: "journal.log" });
});
afterAll(() => (books.ledger.database.close(), federation.close()));

const eventsOf = (id) =>
  books.ledger.database
    .all("select event from audit where instr(event, ?) order by sequence", id)
    .map(({ event }) => JSON.parse(event));
const charges = (id) => eventsOf(id).filter(({ kind }) => kind === "charged");

const STEPS = {
  "as it is submitted": () => true,
  "once it is accepted": (id) => eventsOf(id).length > 0,
  "in the first round": (id) => charges(id).length >= 1,
  "in the second round": (id) => charges(id).length >= 2,
  "in the third round": (id) => charges(id).length >= 3,
};
const CASES = [SITE, COORDINATOR].flatMap((victim) =>
  Object.keys(STEPS).map((step) => [victim, step]),
);

test.each(CASES)(
  "kill -9 of %s %s: the study finishes, and each reply is charged once",
  async (victim, step) => {
    const { client } = federation;
    const { id } = await client.submit(STUDY);
    await eventually(step, () => STEPS[step](id));
    const before = books.ledger.database.all(
      "select round, envelope from replies where study = ?",
      id,
    );
    await federation.halt(victim, "SIGKILL");
    federation.launch(victim);

    const { state, result } = await client.wait(id);
    expect(state).toBe("done");
    const receipt = await client.receipt(id);
    const { charged } = await verifyReceipt(receipt);
    const replies = receipt.rounds.map((round) =>
      round.replies
        .map((text) => overhear(Buffer.from(text, "base64")))
        .find(({ header }) => header.sender === SITE),
    );
    // What was drawn before the kill is what was used after it.
    for (const { round, envelope } of before)
      expect(Buffer.from(replies[round - 1].bytes).equals(Buffer.from(envelope))).toBe(true);
    expect(charges(id).map(({ round, cost }) => [round, cost])).toEqual(
      replies.map(({ header, value }) => [header.round, value.cost]),
    );
    expect(charged[SITE].rho).toBe(result.privacy.rho);
    expect(result.privacy.rho).toBeLessThanOrEqual(1);
  },
);

test("afterwards the two ledgers agree, the log is whole, and no study's key is left", async () => {
  const lineOf = async () =>
    (await federation.client.budgets()).find(
      ({ scope, site }) => scope === "site" && site === SITE,
    );
  const { used } = await eventually("the accounts", async () => {
    const line = await lineOf();
    return books.ledger.countOpen() === 0 && line.used.rho === line.reported?.rho && line;
  });
  expect(used.rho).toBeCloseTo(CASES.length, 3);
  expect(books.vault.studies()).toEqual([]);
  expect(checkedLog(books).entries.length).toBeGreaterThan(3 * CASES.length);
});
