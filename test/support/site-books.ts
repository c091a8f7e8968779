import assert from "node:assert/strict";
import { addCosts, costFromText, describeCost } from "../../services/privacy/cost.js";
import { SiteFolder } from "../../site-agent/folder.js";
import { checkedLog } from "../../site-agent/reconcile.js";

/** A site's books as they are on disk, once its ledger, journal and audit log are seen to agree. */
export function readBooks(dir: string) {
  return new SiteFolder(dir).withBooks((books) => {
    const { ledger, journal } = books;
    const charges = checkedLog(books)
      .entries.map(({ event }) => JSON.parse(event))
      .filter(({ kind }) => kind === "charged")
      .map(({ study, round, cost }) => ({ study, round, rho: costFromText(cost).rho }));
    const logged = new Map();
    for (const { study, rho } of charges) logged.set(study, (logged.get(study) ?? 0n) + rho);
    const { entries } = journal.read();
    const journalled = entries.map(({ study, charged }) => [study, costFromText(charged).rho]);
    assert.deepEqual(new Map(journalled), logged, "the journal and the audit log disagree");
    for (const [study, rho] of logged) {
      assert.equal(ledger.study(study).charged.rho, rho, "the ledger and the audit log disagree");
    }
    assert.equal(ledger.setting("doubt"), undefined, "the ledger is in doubt");
    const held = describeCost(addCosts(...ledger.holds().map((hold) => hold.cost))).rho;
    return { charges, held, open: ledger.countOpen() };
  });
}

/** Each site's books. Throws unless it has closed every study and the coordinator has its total. */
export async function settledBooks(federation, client = federation.client) {
  const lines = (await client.budgets()).filter(({ scope }) => scope === "site");
  const all = {};
  for (const site of federation.sites) {
    const books = (all[site] = await readBooks(federation.siteDir(site)));
    assert.equal(books.open, 0, `a study stays open at ${site}`);
    const { used } = lines.find((line) => line.site === site);
    assert.equal(used.rho, books.held, `the coordinator and ${site} disagree`);
  }
  return all;
}
