import { setMaxListeners } from "node:events";
import { hex } from "../services/base/canonical.js";
import { every, type Cancel } from "../services/base/clock.js";
import { messageOf } from "../services/base/errors.js";
import { openEnvelope } from "../services/protocol/identity/envelope.js";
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
import { permit } from "./policy.js";
import { checkBooks } from "./reconcile.js";
import { answerRound, Paused } from "./rounds.js";
import type { Setup } from "./setup.js";
import type { Site } from "./site.js";
import { Desks } from "./timing/desks.js";

const HEARTBEAT = 2000;
const MAX_ROUNDS_IN_HAND = 1000;

const waiting = (delay: Delay): Body => ({ case: "waiting", value: { delay } });

/** How an agent is faring, for its steward. */
export interface Vitals {
  /** Why the link is down. */
  outage: string | undefined;
  /** Slots that were too short for their sums. */
  overruns: number;
  lastOverrun?: number;
  /** What last kept it from answering, until it answers a round again. */
  failure?: { at: number; reason: string };
}

/** A site's agent: it answers the coordinator, and nothing else reaches the network. */
export class Agent {
  readonly studies: OpenStudies;
  readonly greeter: Greeter;
  readonly vitals: Vitals = { outage: "it has not connected yet", overruns: 0 };
  private readonly desks: Desks;
  /** The digests of the rounds that wait for a desk or are at one. */
  private readonly inHand = new Set<string>();
  private readonly stopping = new AbortController();
  private notedSetup: Setup | undefined;
  private readonly undecided = new Map<string, Message<"offer">>();
  /** Why the present setup would refuse each waiting study that it no longer allows. */
  private readonly obstacles = new Map<string, string>();
  private link: Link | undefined;
  private stopBeating: Cancel = () => {};
  private hasLoggedOutage = false;

  private constructor(private readonly site: Site) {
    this.studies = new OpenStudies(site);
    this.desks = new Desks(site.cores ?? 1);
    setMaxListeners(0, this.stopping.signal);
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
    this.guarded(() => this.greeter.hello());
    this.guarded(() => this.doChores());
  }

  /** Hangs up. The rounds in hand are dropped, and touch the ledger no more. */
  async stop(): Promise<void> {
    const { link } = this;
    this.link = undefined;
    this.stopBeating();
    this.stopping.abort();
    await link?.close();
  }

  obstacleTo(id: string): string | undefined {
    return this.obstacles.get(id);
  }

  private takeUpSetup(): void {
    const { ledger, setup } = this.site;
    if (setup === this.notedSetup) return;
    noteLineage(ledger, setup.holdings);
    this.notedSetup = setup;
    for (const offer of this.undecided.values()) this.recheck(offer);
  }

  private recheck(offer: Message<"offer">): void {
    const { log, setup } = this.site;
    const { study } = offer.header;
    try {
      permit(this.studies.read(offer).terms, setup.rules);
      this.obstacles.delete(study);
    } catch (error) {
      const reason = messageOf(error);
      if (!this.obstacles.has(study))
        log.warn({ study, reason }, "a waiting request can no longer run");
      this.obstacles.set(study, reason);
    }
  }

  private doChores(): void {
    const { ledger, clock } = this.site;
    for (const { id } of ledger.overdue(clock.now() - CLOCK_SLACK)) {
      this.betweenRounds(id, () =>
        closeStudy(this.site, id, "the study's deadline has passed", "lapsed"),
      );
    }
    this.studies.forgetClosed();
    for (const id of this.obstacles.keys()) if (!this.undecided.has(id)) this.obstacles.delete(id);
    for (const [id, offer] of this.undecided) {
      if (ledger.study(id)?.state !== "pending") this.takeOffer(offer);
    }
  }

  /** Only the steward can cut a sum short. If the coordinator could, it would time sums for free. */
  private betweenRounds(study: string, work: () => void): void {
    this.desks.betweenRounds(study, () => this.stopping.signal.aborted || this.guarded(work));
  }

  private connected(): void {
    this.site.log.info({}, "connected");
    this.hasLoggedOutage = false;
    this.vitals.outage = undefined;
    this.greeter.reconnected();
    this.refresh();
  }

  private disconnected(reason: string): void {
    if (!this.hasLoggedOutage) this.site.log.warn({ reason }, "not connected; retrying");
    this.hasLoggedOutage = true;
    this.vitals.outage = reason;
  }

  private receive(bytes: Uint8Array): void {
    const { sender, coordinatorKey } = this.site;
    const message = openEnvelope(bytes, sender.federation, (name) =>
      name === COORDINATOR ? coordinatorKey : undefined,
    );
    if (message.kind === "welcome") return this.greeter.welcome(message);
    if (message.kind === "review") return this.greeter.review(message);
    if (!STUDY_ID.test(message.header.study)) return;
    if (message.kind === "offer") this.takeOffer(message);
    else if (message.kind === "sumRequest") this.takeRound(message);
    else if (message.kind === "close")
      this.betweenRounds(message.header.study, () => this.takeClose(message));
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
      if (!this.undecided.has(id)) this.recheck(offer);
      this.undecided.set(id, offer);
    } else {
      this.undecided.delete(id);
    }
    this.link?.send(this.site.sender.answer(offer, body).bytes);
  }

  private takeRound(request: Message<"sumRequest">): void {
    if (!this.greeter.isCleared) return;
    const name = hex(request.digest);
    if (this.inHand.has(name) || this.inHand.size >= MAX_ROUNDS_IN_HAND) return;
    const { study } = request.header;
    const arrived = this.site.clock.now();
    // Two rounds at once could randomize one record twice.
    const isExclusive = this.site.ledger.study(study)?.account === "local";
    this.inHand.add(name);
    this.desks.enqueue({
      study,
      isExclusive,
      take: (desk) => this.answer(request, desk, arrived).finally(() => this.inHand.delete(name)),
    });
  }

  private async answer(
    request: Message<"sumRequest">,
    desk: number,
    arrived: number,
  ): Promise<void> {
    const { site, vitals } = this;
    const { signal } = this.stopping;
    const send = (envelope: Uint8Array): void => this.link?.send(envelope);
    const onOverrun = (milliseconds: number): void => {
      const { study, round } = request.header;
      site.log.warn({ study, round, milliseconds }, "a sum overran its slot, which was doubled");
      Object.assign(vitals, { overruns: vitals.overruns + 1, lastOverrun: site.clock.now() });
    };
    const { quantum } = site.setup.rules.policy;
    const timing = { clock: site.clock, arrived, quantum, signal, onOverrun };
    try {
      signal.throwIfAborted();
      await answerRound({ request, desk, timing, send }, site, this.studies);
      delete vitals.failure;
    } catch (error) {
      if (signal.aborted) return;
      this.guarded(() => send(site.sender.answer(request, this.explain(error, request)).bytes));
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
    if (error instanceof Paused) return waiting(Delay.PAUSED);
    const { log, ledger, clock } = this.site;
    const where = { study: header.study, round: header.round, reason: messageOf(error) };
    if (!isRefusal(error)) {
      log.error(where, "cannot answer at present");
      this.vitals.failure = { at: clock.now(), reason: where.reason };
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
