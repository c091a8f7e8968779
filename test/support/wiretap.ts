import assert from "node:assert/strict";
import { hex, sameBytes, sha256 } from "../../services/base/canonical.js";
import { costFromText } from "../../services/privacy/cost.js";
import { messageIn, readEnvelope } from "../../services/protocol/wire/messages.js";

/** Reads a message off the wire, as an onlooker would. */
export function overhear(bytes: Uint8Array) {
  const { envelope, header } = readEnvelope(bytes);
  return messageIn(envelope, { header, bytes, digest: sha256(envelope.header) });
}

/** The fixed-point units of one person in a count. */
const PERSON = 2 ** 24;
const COLLUDERS = 1;

/** ρ of noisy counts, from the noise that was asked for and the shares that stay secret. */
function rhoOfCounts({ parts }, shares: number) {
  return parts
    .map(({ noise: [{ kind, scale } = {}] }) => {
      return (PERSON / scale) ** 2 / 2 / (kind === "gaussian" ? shares - COLLUDERS : 1);
    })
    .reduce((sum, rho) => sum + rho);
}

/** A curator may draw on one reply up to the whole budget. */
function lossAt(site: string, { replies, privacy }) {
  const own = [...replies.values()].filter(
    (reply) => reply.site === site && (reply.isUsed || !reply.isForgotten),
  );
  if (own.some(({ request }) => request.curatorKey.length > 0)) return privacy.rho;
  return own.reduce((sum, { rho }) => sum + rho, 0);
}

/**
 * Holds every reply, as it leaves its site, against the site's books. It works the costs of counts
 * out from the wire with formulas of its own.
 */
export class Wiretap {
  private readonly studies = new Map();
  private readonly requests = new Map();
  private readonly faults = [];

  constructor(private readonly world) {}

  hear({ site, bytes }) {
    if (readEnvelope(bytes).header.study === "") return;
    // An error thrown here would reach the sender, which would take it for a fault of its own.
    try {
      this.note(site, overhear(bytes));
    } catch (error) {
      this.faults.push(error);
    }
  }

  /** No rule was broken, and no site let out more than the cap to the analyst. */
  check(analyst: string, cap: number) {
    if (this.faults.length > 0) throw this.faults[0];
    const own = [...this.studies.values()].filter((study) => study.analyst === analyst);
    for (const site of this.world.sites.keys()) {
      const spent = own.reduce((sum, study) => sum + lossAt(site, study), 0);
      assert.ok(spent <= cap, "a site overspent");
    }
  }

  /**
   * A site that is taken back with its journal cannot know of a reply that the coordinator did not
   * keep either. So from here on its earlier replies count only once a total has used them.
   */
  rolledBack(site: string) {
    for (const { replies } of this.studies.values()) {
      for (const reply of replies.values()) reply.isForgotten ||= reply.site === site;
    }
  }

  /** Every reply that may have told anyone anything is charged in its site's ledger. */
  checkCharges() {
    for (const [id, study] of this.studies) {
      for (const [name, { ledger }] of this.world.sites) {
        const charged = Number(ledger.study(id)?.charged.rho ?? 0n) / 1e12;
        assert.ok(charged >= lossAt(name, study) * (1 - 1e-9), "a charge was lost");
      }
    }
  }

  /** A total that was used has a share from every site that its noise was divided among. */
  checkShares(study: string, round: number, sites: string[]) {
    const { replies } = this.studies.get(study);
    const used = sites.map((site) => replies.get(`${site} ${round}`));
    for (const reply of used) if (reply) reply.isUsed = true;
    const requests = used.map((reply) => reply?.request);
    assert.ok(
      requests.every((request) => request && request === requests[0]),
      "a total mixes requests",
    );
    assert.ok(sites.length > COLLUDERS, "a total has no honest share");
    assert.equal(requests[0].roster.sites.length, sites.length, "a total has too few shares");
  }

  private note(site: string, { kind, value, header, digest, bytes }) {
    if (kind === "offer" && !this.studies.has(header.study)) {
      const { privacy, method } = JSON.parse(value.document);
      this.studies.set(header.study, {
        analyst: value.analyst,
        privacy,
        replies: new Map(),
        counts: method !== "mean",
      });
    }
    if (kind === "sumRequest" && !this.requests.has(hex(digest)))
      this.requests.set(hex(digest), value);
    if (kind !== "sumReply") return;
    const study = this.studies.get(header.study);
    const earlier = study.replies.get(`${site} ${header.round}`);
    if (earlier && sameBytes(earlier.bytes, bytes)) return;
    assert.ok(!earlier || (earlier.isForgotten && !earlier.isUsed), "a round was noised twice");
    const request = this.requests.get(hex(header.answers));
    const rho = study.counts
      ? rhoOfCounts(request, request.roster.sites.length)
      : Number(costFromText(value.cost).rho) / 1e12;
    study.replies.set(`${site} ${header.round}`, { site, bytes, request, rho });
    const loss = lossAt(site, study);
    const { ledger, journal } = this.world.site(site);
    const journalled = journal.entries.findLast((entry) => entry.study === header.study);
    for (const charged of [
      ledger.study(header.study).charged,
      costFromText(journalled?.charged ?? "0"),
    ]) {
      assert.ok(Number(charged.rho) / 1e12 >= loss * (1 - 1e-12), "a reply left uncharged");
    }
  }
}
