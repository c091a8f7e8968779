import { hex } from "../services/base/canonical.js";
import { every, type Cancel } from "../services/base/clock.js";
import { messageOf } from "../services/base/errors.js";
import { openEnvelope } from "../services/protocol/identity/envelope.js";
import { Slots } from "../services/base/slots.js";
import type { Link, OpenLink } from "../services/protocol/transport/index.js";
import {
  COORDINATOR,
  Delay,
  STUDY_ID,
  type Body,
  type Message,
} from "../services/protocol/wire/messages.js";
import { answerClose, closeStudy, isPaused } from "./books.js";
import { Greeter } from "./greeter.js";
import { noteLineage } from "./lineage.js";
import { answerOffer, CLOCK_SLACK, isRefusal } from "./offers.js";
import { OpenStudies } from "./open-studies.js";
import { nextQuantum } from "./quantum.js";
import { checkBooks } from "./reconcile.js";
import { answerRound } from "./rounds.js";
import type { Setup } from "./setup.js";
import type { Site } from "./site.js";

const HEARTBEAT = 2000;
const MAX_ROUNDS_IN_HAND = 1000;
const MAX_HELD = 10_000;

interface RoundInHand {
  answered: Promise<Uint8Array>;
  nextQuantum(): Promise<void>;
}

const waiting = (delay: Delay): Body => ({ case: "waiting", value: { delay } });

/** A site's agent: it answers the coordinator, and nothing else reaches the network. */
export class Agent {
  readonly studies: OpenStudies;
  private readonly greeter: Greeter;
  /** One sum at a time bounds the memory, and keeps two from randomizing one record. */
  private readonly desk = new Slots(1);
  private readonly inHand = new Map<string, RoundInHand>();
  private readonly held: (() => void)[] = [];
  private isRefreshDue = false;
  private notedSetup: Setup | undefined;
  private readonly undecided = new Map<string, Message<"offer">>();
  private link: Link | undefined;
  private stopBeating: Cancel = () => {};
  private hasLoggedOutage = false;

  private constructor(private readonly site: Site) {
    this.studies = new OpenStudies(site);
    this.greeter = new Greeter(site, this.studies, (bytes) => this.link?.send(bytes));
  }

  static async start(site: Site, openLink: OpenLink): Promise<Agent> {
    checkBooks(site);
    const agent = new Agent(site);
    agent.takeUpSetup();
    agent.link = await openLink({
      message: (bytes) => agent.guarded(() => agent.receive(bytes)),
      connected: () => agent.connected(),
      disconnected: (reason) => agent.disconnected(reason),
    });
    agent.refresh();
    agent.stopBeating = every(site.clock, HEARTBEAT, () => agent.refresh());
    return agent;
  }

  /** Acts on whatever the steward or the passing of time has changed. */
  refresh(): void {
    this.guarded(() => this.takeUpSetup());
    if (this.isRefreshDue) return;
    this.isRefreshDue = true;
    this.inTurn(() => {
      this.isRefreshDue = false;
      this.guarded(() => this.greeter.hello());
      this.doChores();
    });
  }

  /** Hangs up, and returns once the rounds in hand have left the ledger alone. */
  async stop(): Promise<void> {
    const { link } = this;
    this.link = undefined;
    this.stopBeating();
    await link?.close();
    await Promise.all([...this.inHand.values()].map((round) => round.answered));
  }

  private takeUpSetup(): void {
    const { ledger, setup } = this.site;
    if (setup !== this.notedSetup) noteLineage(ledger, setup.holdings);
    this.notedSetup = setup;
  }

  private doChores(): void {
    const { ledger, clock } = this.site;
    for (const { id } of ledger.overdue(clock.now() - CLOCK_SLACK)) {
      closeStudy(this.site, id, "the study's deadline has passed", "lapsed");
    }
    this.studies.forgetClosed();
    for (const [id, offer] of this.undecided) {
      if (ledger.study(id)?.state !== "pending") this.takeOffer(offer);
    }
  }

  /** While a sum is under way, any message would time it, so all else waits for its quanta too. */
  private inTurn(work: () => void): void {
    const [round] = this.inHand.values();
    if (!round && this.held.length === 0) return this.guarded(work);
    if (this.held.push(work) > 1) return;
    void round!.nextQuantum().then(() => {
      for (const held of this.held.splice(0)) if (this.link) this.guarded(held);
    });
  }

  private connected(): void {
    this.site.log.info({}, "connected");
    this.hasLoggedOutage = false;
    this.greeter.renewSession();
    this.refresh();
  }

  private disconnected(reason: string): void {
    if (!this.hasLoggedOutage) this.site.log.warn({ reason }, "not connected; retrying");
    this.hasLoggedOutage = true;
  }

  private receive(bytes: Uint8Array): void {
    if (this.held.length >= MAX_HELD) return;
    const { sender, coordinatorKey } = this.site;
    const message = openEnvelope(bytes, sender.federation, (name) =>
      name === COORDINATOR ? coordinatorKey : undefined,
    );
    if (message.kind === "welcome") return this.inTurn(() => this.greeter.welcome(message));
    if (message.kind === "review") return this.inTurn(() => this.greeter.review(message));
    if (!STUDY_ID.test(message.header.study)) return;
    if (message.kind === "offer") this.inTurn(() => this.takeOffer(message));
    else if (message.kind === "sumRequest") this.takeRound(message);
    else if (message.kind === "close") this.inTurn(() => this.takeClose(message));
  }

  private takeOffer(offer: Message<"offer">): void {
    const { ledger } = this.site;
    const id = offer.header.study;
    let body: Body;
    try {
      body = isPaused(ledger) ? waiting(Delay.PAUSED) : answerOffer(offer, this.site, this.studies);
    } catch (error) {
      body = this.explain(error, offer);
    }
    if (body.case === "waiting" && body.value.delay === Delay.APPROVAL) {
      this.undecided.set(id, offer);
    } else {
      this.undecided.delete(id);
    }
    this.link?.send(this.site.sender.answer(offer, body).bytes);
  }

  private takeRound(request: Message<"sumRequest">): void {
    const name = hex(request.digest);
    if (this.inHand.has(name) || this.inHand.size >= MAX_ROUNDS_IN_HAND) return;
    const { clock, setup } = this.site;
    const arrived = clock.now();
    const beat = (): Promise<void> => nextQuantum(clock, arrived, setup.rules.policy.quantum);
    const answered = this.desk.run(() => this.replyTo(request));
    this.inHand.set(name, { answered, nextQuantum: beat });
    void answered.then(async (envelope) => {
      if (this.link) await beat();
      this.inHand.delete(name);
      this.link?.send(envelope);
    });
  }

  private async replyTo(request: Message<"sumRequest">): Promise<Uint8Array> {
    const { sender, ledger } = this.site;
    try {
      if (!this.link || isPaused(ledger))
        return sender.answer(request, waiting(Delay.PAUSED)).bytes;
      return await answerRound(request, this.site, this.studies);
    } catch (error) {
      return sender.answer(request, this.explain(error, request)).bytes;
    }
  }

  private takeClose(close: Message<"close">): void {
    const id = close.header.study;
    // Until it is reconciled, the ledger may understate what the study cost.
    if (this.site.ledger.setting("doubt")) return;
    const body = answerClose(close, this.site);
    this.studies.forgetClosed([id]);
    this.undecided.delete(id);
    this.link?.send(this.site.sender.answer(close, body).bytes);
  }

  /** A refusal goes out with its reason. Of anything else, the coordinator learns only that it was. */
  private explain(error: unknown, { header }: Message): Body {
    const { log, ledger } = this.site;
    const where = { study: header.study, round: header.round, reason: messageOf(error) };
    if (!isRefusal(error)) {
      log.error(where, "cannot answer at present");
      return waiting(Delay.TROUBLE);
    }
    if (header.round > 0) {
      log.warn(where, "round refused");
      this.guarded(() =>
        ledger.transaction(() => ledger.note({ kind: "round refused", ...where })),
      );
    }
    return { case: "refusal", value: { reason: error.message } };
  }

  private guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.site.log.warn({ reason: messageOf(error) }, "a message or a chore was dropped");
    }
  }
}
