import { cohortsRead } from "../services/accounts/cohorts.js";
import { leastCost } from "../services/accounts/holds.js";
import { hex } from "../services/base/canonical.js";
import { BadInput, Refused } from "../services/base/errors.js";
import { METHODS_VERSION } from "../services/methods/registry.js";
import { costToText } from "../services/privacy/cost.js";
import { AgreementKey } from "../services/protocol/secure-sum/agreement.js";
import { STUDY_KEY } from "../services/protocol/secure-sum/roster.js";
import { Delay, type Body, type Message } from "../services/protocol/wire/messages.js";
import { isOver } from "./books.js";
import { keepOffer } from "./ledger/envelopes.js";
import { blankStudy, type StudyRecord } from "./ledger/ledger.js";
import { capDelta, requireRoom } from "./limits.js";
import type { OpenStudies } from "./open-studies.js";
import { permit } from "./policy.js";
import { requestOf } from "./request.js";
import type { Site } from "./site.js";

const MAX_OPEN_STUDIES = 5000;
const LONGEST_STUDY = 31 * 86_400_000;
const MAX_NAME_LENGTH = 200;

/** How long past its deadline a study stays open, for clocks that differ. */
export const CLOCK_SLACK = 300_000;

export const isRefusal = (error: unknown): error is Error =>
  error instanceof Refused || error instanceof BadInput;

/** Accepts an offer and reserves its whole cost, leaves it to the steward, or throws why not. */
export function answerOffer(offer: Message<"offer">, site: Site, studies: OpenStudies): Body {
  const { ledger, sender } = site;
  const known = ledger.study(offer.header.study);
  if (known && isOver(known)) throw new Refused(known.reason ?? "the study is over");
  if (known && known.digest !== hex(offer.digest)) throw new Refused("another study has this id");
  const isDecided = known?.state === "pending" || known?.state === "accepted";
  const record = isDecided ? known : decide(offer, site, studies);
  if (record.state === "refused") throw new Refused(record.reason!);
  if (record.state !== "accepted") return { case: "waiting", value: { delay: Delay.APPROVAL } };
  const key = studies.get(record).masker.key.publicKey;
  return {
    case: "acceptance",
    value: {
      key,
      keySignature: sender.key.sign(STUDY_KEY, offer.digest, key),
      methods: METHODS_VERSION,
    },
  };
}

function decide(offer: Message<"offer">, site: Site, studies: OpenStudies): StudyRecord {
  const { ledger, vault, setup } = site;
  const id = offer.header.study;
  return ledger.transaction(() => {
    const approved = ledger.study(id);
    if (approved && approved.state !== "approved") return approved;
    let record = approved ?? firstRecord(offer, site.clock.now());
    try {
      if (!approved) checkArrival(record, site);
      const reading = studies.read(offer);
      const { account, reservation, study } = reading.terms.prepared;
      record = {
        ...{
          ...record,
          account,
          reservation,
          request: requestOf(reading.terms, site.sender.name, capDelta(setup.rules, account)),
        },
        ...cohortsRead(study.cohorts, reading.holding.register),
        least: leastCost(setup.rules.policy.leastCharge),
      };
      const { nonce = null, needsApproval } = permit(reading.terms, setup.rules);
      if (!approved && nonce && ledger.hasNonce(nonce)) {
        throw new Refused("the analyst's signature has been used before");
      }
      record = { ...record, nonce };
      requireRoom(record, reservation, setup.rules, ledger);
      if (needsApproval && !approved) return saved({ ...record, state: "pending" }, site);
      const key = AgreementKey.generate();
      vault.put(id, key.toSecret());
      keepOffer(ledger.database, id, offer.bytes);
      studies.open(id, reading, key);
      return saved({ ...record, state: "accepted" }, site);
    } catch (error) {
      if (!isRefusal(error)) throw error;
      return saved({ ...record, state: "refused", reason: error.message }, site);
    }
  });
}

function firstRecord({ header, value, digest }: Message<"offer">, now: number): StudyRecord {
  const storable = (name: string): string => name.slice(0, MAX_NAME_LENGTH).replaceAll("\0", " ");
  return {
    ...blankStudy(header.study, "pending", now),
    digest: hex(digest),
    dataset: storable(value.dataset),
    analyst: storable(value.analyst),
    deadline: Math.min(Math.max(0, Math.floor(value.deadline) || 0), now + LONGEST_STUDY),
  };
}

function checkArrival({ deadline }: StudyRecord, { ledger, clock }: Site): void {
  if (deadline + CLOCK_SLACK < clock.now()) {
    const now = new Date(clock.now()).toISOString();
    throw new Refused(`the study's deadline has passed by this site's clock, which reads ${now}`);
  }
  if (ledger.countOpen() >= MAX_OPEN_STUDIES) {
    throw new Refused(`it has ${MAX_OPEN_STUDIES} open studies already`);
  }
}

function saved(record: StudyRecord, { ledger, log }: Site): StudyRecord {
  const { id, state, analyst, dataset, account, digest, reason, request, cohorts } = record;
  const reservation = costToText(record.reservation);
  const signed = record.nonce !== null;
  const facts = {
    analyst,
    signed,
    dataset,
    cohorts,
    account,
    digest,
    reservation,
    request,
    reason,
  };
  ledger.save(record, { kind: state, ...facts });
  log.info({ study: id, analyst, dataset, reason: reason ?? undefined }, `study ${state}`);
  return record;
}
