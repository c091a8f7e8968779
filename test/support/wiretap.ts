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

/** ρ of a noisy count, from the noise that was asked for and the shares that stay secret. */
function rhoOfCount({ parts }, shares: number) {
  const [{ kind, scale }] = parts[0].noise;
  return (PERSON / scale) ** 2 / 2 / (kind === "gaussian" ? shares - COLLUDERS : 1);
}

/**
 * Holds every reply to a count, as it leaves its site, against the site's books. It works costs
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

  /** No rule was broken, and no site let out more than the cap to any analyst. */
  check(cap: number) {
    if (this.faults.length > 0) throw this.faults[0];
    const spent = new Map();
    for (const { analyst, losses } of this.studies.values()) {
      for (const [site, rho] of losses)
        spent.set(`${site} ${analyst}`, (spent.get(`${site} ${analyst}`) ?? 0) + rho);
    }
    for (const rho of spent.values()) assert.ok(rho <= cap, "a site overspent");
  }

  /** A total that was used has a share from every site that its noise was divided among. */
  checkShares(study: string, round: number, sites: string[]) {
    const { replies } = this.studies.get(study);
    const requests = sites.map((site) => replies.get(`${site} ${round}`)?.request);
    assert.ok(
      requests.every((request) => request && request === requests[0]),
      "a total mixes requests",
    );
    assert.ok(sites.length > COLLUDERS, "a total has no honest share");
    assert.equal(requests[0].roster.sites.length, sites.length, "a total has too few shares");
  }

  private note(site: string, { kind, value, header, digest, bytes }) {
    if (kind === "offer" && !this.studies.has(header.study)) {
      const { privacy } = JSON.parse(value.document);
      this.studies.set(header.study, {
        analyst: value.analyst,
        privacy,
        replies: new Map(),
        losses: new Map(),
      });
    }
    if (kind === "sumRequest" && !this.requests.has(hex(digest)))
      this.requests.set(hex(digest), value);
    if (kind !== "sumReply") return;
    const { replies, losses, privacy } = this.studies.get(header.study);
    const earlier = replies.get(`${site} ${header.round}`);
    if (earlier) return assert.ok(sameBytes(earlier.bytes, bytes), "a round was noised twice");
    const request = this.requests.get(hex(header.answers));
    replies.set(`${site} ${header.round}`, { bytes, request });
    const isCurated = request.curatorKey.length > 0;
    const loss = isCurated
      ? privacy.rho
      : (losses.get(site) ?? 0) + rhoOfCount(request, request.roster.sites.length);
    losses.set(site, loss);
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
