import { hex } from "../services/base/canonical.js";
import { Refused } from "../services/base/errors.js";
import { addCosts, costToText, isWithin, type Cost } from "../services/privacy/cost.js";
import { partsToWire } from "../services/protocol/parts.js";
import { checkRequest } from "../services/protocol/request.js";
import { dictionaryFingerprint } from "../services/protocol/terms.js";
import { costOver } from "../services/protocol/total.js";
import { mask, sealReply } from "../services/protocol/secure-sum/masker.js";
import type { Part } from "../services/study/round.js";
import type { Message } from "../services/protocol/wire/messages.js";
import { isPaused } from "./books.js";
import { RandomizedRound } from "./ledger/answers.js";
import { keepReply, keptReply } from "./ledger/envelopes.js";
import { entryFor } from "./ledger/journal.js";
import type { Ledger, StudyRecord } from "./ledger/ledger.js";
import type { OpenStudies } from "./open-studies.js";
import type { Site } from "./site.js";
import { holdSlot, type Timing } from "./timing/slot.js";

/** The site is paused. The coordinator asks again once it resumes. */
export class Paused extends Error {}

/** A round that has its turn at a desk. */
export interface Round {
  request: Message<"sumRequest">;
  desk: number;
  timing: Timing;
  send(envelope: Uint8Array): void;
}

/**
 * Answers a round. A site answers one request a round: the masks depend on the digest alone, so a
 * second answer with fresh noise could be subtracted from the first. The charge and the reply are on
 * disk, and in the journal, before the reply is sent.
 */
export async function answerRound(round: Round, site: Site, studies: OpenStudies): Promise<void> {
  const { ledger, journal } = site;
  const { header, digest } = round.request;
  liveStudy(ledger, header.study);
  const earlier = keptReply(ledger.database, header.study, header.round);
  if (earlier && earlier.digest !== hex(digest)) {
    throw new Refused(`it has answered another request in round ${header.round}`);
  }
  const envelope = earlier?.envelope ?? (await reply(round, site, studies));
  journal.append(entryFor(ledger.study(header.study)!, ledger));
  // Pause and Stop need the ledger's write lock too, so nothing is sent once either has returned.
  ledger.transaction(() => {
    // A kept reply may have been lost on its way, so the present rules must allow it too.
    studies.get(liveStudy(ledger, header.study));
    round.send(envelope);
  });
}

/** Throws unless the study may be answered at this moment. */
function liveStudy(ledger: Ledger, id: string): StudyRecord {
  if (isPaused(ledger)) throw new Paused();
  const record = ledger.study(id);
  if (record?.state === "accepted") return record;
  throw new Refused(record?.reason ?? "it has not accepted this study");
}

function withCharge(record: StudyRecord, cost: Cost): StudyRecord {
  const charged = addCosts(record.charged, cost);
  if (isWithin(charged, record.reservation)) return { ...record, charged };
  throw new Refused("the round costs more than is left of the study's budget");
}

async function reply(
  { request, desk, timing }: Round,
  { ledger, sender }: Site,
  studies: OpenStudies,
): Promise<Uint8Array> {
  const record = liveStudy(ledger, request.header.study);
  const { terms, holding, data, masker } = studies.get(record);
  const { roster, parts, curatorKey } = checkRequest(request.value, terms);
  const pairs = masker.pairsIn(roster, curatorKey);
  const { trust } = terms.prepared.study;
  const { colluders, sitesPerPerson } = terms.manifest.quorum;
  const { name, declared, snapshot } = holding;
  const source = [
    name,
    declared.version ?? snapshot,
    declared.publicSize,
    dictionaryFingerprint(holding.dictionary),
    ...(record.cohorts ? [record.cohorts] : []),
  ];
  const randomized =
    trust === "local"
      ? new RandomizedRound(ledger.database, parts, source, sitesPerPerson)
      : undefined;
  // A curator may draw on the exact totals up to the whole budget, so the first reply costs it all.
  const isFirstCurated = trust === "curator" && record.charged.rho === 0n;
  const cost = isFirstCurated
    ? record.reservation
    : (randomized?.cost ?? costOver(terms, parts, roster.sites.length));
  withCharge(record, cost);

  const honest = roster.sites.length - colluders;
  const options = { site: sender.name, key: masker.key.partitionKey(), cohorts: record.cohorts };
  const sum = { study: record.id, parts: partsToWire(parts), honest, options };
  const values = await holdSlot(await data.begin(sum, desk), timing);
  // From here on, the work depends on the number of cells alone.
  randomized?.restore(values);
  const vector = await mask(values, request.digest, pairs);
  const envelope = sealReply(sender, request, vector, costToText(cost));
  timing.signal.throwIfAborted();
  ledger.transaction(() => {
    // The steward may have paused, ended the study or forbidden it meanwhile. Then the sum is
    // dropped, and costs nothing.
    const charged = withCharge(liveStudy(ledger, record.id), cost);
    studies.get(charged);
    const { round } = request.header;
    const digest = hex(request.digest);
    keepReply(ledger.database, record.id, round, { digest, envelope });
    randomized?.keep(values);
    const what = { round, digest, statistics: kindsOf(parts), cost: costToText(cost) };
    ledger.save({ ...charged, snapshot: holding.snapshot }, { kind: "charged", ...what });
  });
  return envelope;
}

const kindsOf = (parts: Part[]): string[] => [...new Set(parts.map((part) => part.statistic.kind))];
