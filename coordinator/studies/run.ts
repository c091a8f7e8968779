import { StudyFailed } from "../../services/base/errors.js";
import { METHODS_VERSION } from "../../services/methods/registry.js";
import { methodsOf } from "../../services/protocol/wire/versions.js";
import { openEnvelope } from "../../services/protocol/identity/envelope.js";
import { isSignature } from "../../services/protocol/identity/keys.js";
import { readTerms, type Terms } from "../../services/protocol/terms.js";
import type { Slots } from "../../services/base/slots.js";
import {
  expectKind,
  labelled,
  readEnvelope,
  type Kind,
  type Message,
} from "../../services/protocol/wire/messages.js";
import type { Context } from "../context.js";
import { fence, type Claim } from "../store/leases.js";
import type { Writing } from "../store/store.js";
import { addEvent, type BodyRow, type Progress } from "../store/studies.js";
import { bytesOf } from "../store/tables.js";

/** A study's turn to work. It gives its turn up while it only waits. */
export class Seat {
  private isHeld = false;

  constructor(
    private readonly slots: Slots,
    private readonly onFreed: () => void,
  ) {}

  async take(): Promise<void> {
    if (this.isHeld) return;
    await this.slots.take();
    this.isHeld = true;
  }

  leave(): void {
    if (!this.isHeld) return;
    this.isHeld = false;
    this.slots.give();
    this.onFreed();
  }
}

export interface Turn {
  claim: Claim;
  seat: Seat;
  signal: AbortSignal;
}

/** A message that this coordinator signed and stored, perhaps under a key since replaced. */
export function ownMessage<Of extends Kind>(
  { sender, formerKeys = [] }: Pick<Context, "sender" | "formerKeys">,
  stored: ArrayBuffer | Uint8Array,
  kind: Of,
): Message<Of> {
  const { envelope } = readEnvelope(bytesOf(stored));
  const signed = labelled("envelope", envelope.header);
  const former = formerKeys.find((key) => isSignature(key, envelope.signature, signed));
  const keyOf = (): string => former ?? sender.key.publicKey;
  return expectKind(openEnvelope(bytesOf(stored), sender.federation, keyOf), kind);
}

export const absencesIn = ({ absent }: BodyRow): [site: string, reason: string][] =>
  JSON.parse(absent) as [string, string][];

/** One replica's attempt at one study. */
export class Run {
  readonly id: string;
  readonly seat: Seat;
  readonly signal: AbortSignal;
  /** Why the study goes on without a site. */
  readonly absences: Record<string, string> = {};

  private constructor(
    readonly context: Context,
    readonly terms: Terms,
    private readonly turn: Turn,
  ) {
    this.id = turn.claim.id;
    this.seat = turn.seat;
    this.signal = turn.signal;
  }

  static async load(context: Context, body: BodyRow, turn: Turn): Promise<Run> {
    const offer = ownMessage(context, body.offer, "offer");
    const manifest = await context.documents.manifest(offer.value.manifestFingerprint);
    const dictionary = await context.documents.dictionary(offer.value.dictionaryFingerprint);
    const terms = readTerms(offer, manifest, dictionary);
    const began = methodsOf(offer.value);
    if (terms.prepared.since > began || offer.value.since > METHODS_VERSION) {
      throw new StudyFailed(
        `the study began under version ${began} of the methods, and the coordinator now has ` +
          `${METHODS_VERSION}, which runs it differently; submit it again`,
      );
    }
    const run = new Run(context, terms, turn);
    Object.assign(run.absences, Object.fromEntries(absencesIn(body)));
    return run;
  }

  /** Belongs in the write that makes the study go on without these sites. */
  async excuse({ db }: Writing, reasons: Iterable<readonly [string, string]>): Promise<void> {
    Object.assign(this.absences, Object.fromEntries(reasons));
    const absent = JSON.stringify(Object.entries(this.absences));
    await db.updateTable("bodies").set({ absent }).where("study", "=", this.id).execute();
  }

  /** Writes, and reports progress, only if the study is still this replica's. */
  async write(work: (writing: Writing) => Promise<unknown>, progress?: Progress): Promise<void> {
    await this.context.store.write(async (writing) => {
      await fence(writing.db, this.turn.claim);
      await work(writing);
      if (progress) await addEvent(writing, this.id, progress);
    });
    if (progress) this.context.news.emit("progressed", this.id);
  }
}
