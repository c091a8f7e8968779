import { hex } from "../services/base/canonical.js";
import { Refused } from "../services/base/errors.js";
import { addCosts, costToText, isWithin, type Cost } from "../services/privacy/cost.js";
import { systemEntropy } from "../services/privacy/entropy.js";
import { checkRequest } from "../services/protocol/request.js";
import { costOver } from "../services/protocol/total.js";
import { mask } from "../services/protocol/secure-sum/masker.js";
import { contribute, type Part } from "../services/study/round.js";
import type { Message } from "../services/protocol/wire/messages.js";
import { RandomizedRound } from "./ledger/answers.js";
import { keepReply, keptReply } from "./ledger/envelopes.js";
import { entryFor } from "./ledger/journal.js";
import type { Ledger, StudyRecord } from "./ledger/ledger.js";
import type { OpenStudies, OpenStudy } from "./open-studies.js";
import type { Site } from "./site.js";

/**
 * The envelope that answers a round. A site answers one request a round: the masks depend on the
 * digest alone, so a second answer with fresh noise could be subtracted from the first. The charge
 * and the reply are on disk, and in the journal, before this returns.
 */
export async function answerRound(
  request: Message<"sumRequest">,
  site: Site,
  studies: OpenStudies,
): Promise<Uint8Array> {
  const { ledger, journal } = site;
  const { study, round } = request.header;
  const record = acceptedStudy(ledger, study);
  const earlier = keptReply(ledger.database, study, round);
  if (earlier && earlier.digest !== hex(request.digest)) {
    throw new Refused(`it has answered another request in round ${round}`);
  }
  const envelope = earlier?.envelope ?? (await reply(request, record, studies.get(record), site));
  journal.append(entryFor(ledger.study(study)!, ledger));
  return envelope;
}

function acceptedStudy(ledger: Ledger, id: string): StudyRecord {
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
  request: Message<"sumRequest">,
  record: StudyRecord,
  { terms, holding, masker, data }: OpenStudy,
  { ledger, sender }: Site,
): Promise<Uint8Array> {
  const { roster, parts, curatorKey } = checkRequest(request.value, terms);
  const pairs = masker.pairsIn(roster, curatorKey);
  const { trust } = terms.prepared.study;
  const { colluders, sitesPerPerson } = terms.manifest.quorum;
  const { name, declared, snapshot } = holding;
  const source = [
    name,
    declared.version ?? snapshot,
    declared.publicSize,
    terms.offer.value.dictionaryFingerprint,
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
  const values = await contribute(parts, data, honest, systemEntropy()).catch(hideCause);
  randomized?.restore(values);
  const vector = await mask(values, request.digest, pairs);
  const answer = { case: "sumReply", value: { vector, cost: costToText(cost) } } as const;
  const envelope = sender.answer(request, answer).bytes;
  ledger.transaction(() => {
    // The steward may have ended the study meanwhile.
    const charged = withCharge(acceptedStudy(ledger, record.id), cost);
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

/** No row makes a statistic fail. Should one fail all the same, its message might quote a row. */
function hideCause(error: unknown): never {
  const { name, code = "" } = error as NodeJS.ErrnoException;
  throw new Error(`a statistic could not be computed (${`${name} ${code}`.trim()})`);
}
