import type { Wait } from "../../services/api/schemas.js";
import { every } from "../../services/base/clock.js";
import { StudyFailed } from "../../services/base/errors.js";
import { Delay, type Kind, type Message } from "../../services/protocol/wire/messages.js";
import { describeWaits } from "../../services/present/progress.js";
import type { Run } from "./run.js";

const TICK = 250;
const RESEND = { first: 2000, longest: 30_000 };
/** Bytes a millisecond on the slowest line, 0.5 Mbit/s. No copy follows one that may be under way. */
const SLOWEST_LINE = 62.5;
/** When a study lets another have its turn: soon if no site is at work, and later in any case. */
const SEAT = { idle: 1000, longest: 30_000 };
const MAX_REASON_LENGTH = 600;

const DELAYS: Partial<Record<Delay, Wait["reason"]>> = {
  [Delay.APPROVAL]: "approval",
  [Delay.PAUSED]: "paused",
};

export interface Standing<Of extends Kind> {
  answers: Map<string, Message<Of>>;
  refusals: Map<string, string>;
  /** With how many milliseconds each has been so. */
  waiting: (Wait & { lasted: number })[];
}

export interface Question<Of extends Kind> {
  message: Message;
  sites: readonly string[];
  expects: Of;
  isSound(answer: Message<Of>): boolean;
  /** Whether to stop waiting for the rest. It throws to end the study. */
  isSettled(standing: Standing<Of>): boolean;
}

/** Puts a question to sites, again and again, until all have answered or it is settled without. */
export async function poll<Of extends Kind>(
  run: Run,
  question: Question<Of>,
): Promise<Standing<Of>> {
  const asking = new Poll(run, question);
  const standing = await asking.outcome.finally(() => asking.stop());
  await run.seat.take();
  return standing;
}

class Poll<Of extends Kind> {
  readonly outcome: Promise<Standing<Of>>;
  private resolve!: (standing: Standing<Of>) => void;
  private reject!: (error: unknown) => void;
  private readonly answers = new Map<string, Message<Of>>();
  private readonly refusals = new Map<string, string>();
  private readonly silent: Map<string, { reason: Wait["reason"]; since: number }>;
  private readonly began: number;
  private readonly undo: (() => void)[];
  /** When each site should have had the question, and how long it may then take to answer. */
  private readonly asked = new Map<string, { arrived: number; pause: number }>();
  private reported = "";

  constructor(
    private readonly run: Run,
    private readonly question: Question<Of>,
  ) {
    const { switchboard, clock } = run.context;
    this.began = clock.now();
    this.silent = new Map(
      question.sites.map((site) => [site, { reason: "working", since: this.began }]),
    );
    this.outcome = new Promise((resolve, reject) => Object.assign(this, { resolve, reject }));
    const askAgain = (site: string): void => this.welcomeBack(site);
    const abort = (): void => this.reject(run.signal.reason);
    switchboard.on("returned", askAgain).on("cleared", askAgain);
    run.signal.addEventListener("abort", abort);
    this.undo = [
      switchboard.listen(question.message, (answer) => this.hear(answer)),
      every(clock, TICK, () => this.tick()),
      () => switchboard.off("returned", askAgain).off("cleared", askAgain),
      () => run.signal.removeEventListener("abort", abort),
    ];
    if (run.signal.aborted) abort();
    else if (this.judge()) this.askOverdue();
  }

  stop(): void {
    for (const undo of this.undo) undo();
  }

  private welcomeBack(site: string): void {
    const reason = this.silent.get(site)?.reason;
    if (reason === "paused" || reason === "trouble") {
      this.silent.set(site, { reason: "working", since: this.run.context.clock.now() });
    }
    this.ask(site);
  }

  private ask(site: string, pause = RESEND.first): void {
    const { switchboard, clock } = this.run.context;
    const { message } = this.question;
    if (!this.silent.has(site)) return;
    const isSent = switchboard.presence.isOnline(site) && switchboard.send(site, message);
    const travel = isSent ? message.bytes.length / SLOWEST_LINE : 0;
    this.asked.set(site, { arrived: clock.now() + travel, pause });
  }

  /** A site that is sending something long may be answering, so it is left to finish. */
  private askOverdue(): void {
    const { switchboard, clock } = this.run.context;
    for (const site of this.silent.keys()) {
      const last = this.asked.get(site);
      if (!last) this.ask(site);
      else if (
        clock.now() >=
        Math.max(last.arrived, switchboard.presence.lastArriving(site)) + last.pause
      ) {
        this.ask(site, Math.min(2 * last.pause, RESEND.longest));
      }
    }
  }

  private hear(answer: Message): void {
    const { sender: site, study, round } = answer.header;
    const asked = this.question.message.header;
    const before = this.silent.get(site);
    if (!before || study !== asked.study || round !== asked.round) return;
    if (answer.kind === "waiting") {
      const reason = DELAYS[answer.value.delay] ?? "trouble";
      if (reason !== before.reason)
        this.silent.set(site, { reason, since: this.run.context.clock.now() });
      return;
    }
    this.silent.delete(site);
    if (answer.kind === "refusal") {
      const reason = answer.value.reason.slice(0, MAX_REASON_LENGTH);
      const clock = this.run.context.switchboard.presence.clockProblem(site);
      this.refusals.set(site, clock && /deadline/.test(reason) ? `${reason} (${clock})` : reason);
    } else if (
      answer.kind === this.question.expects &&
      this.question.isSound(answer as Message<Of>)
    ) {
      this.answers.set(site, answer as Message<Of>);
    } else {
      this.refusals.set(site, "its answer is malformed");
    }
    if (this.silent.size === 0) this.judge();
  }

  private standing(): Standing<Of> {
    const { switchboard, clock } = this.run.context;
    const waiting = [...this.silent].map(([site, { reason, since }]) => {
      const offline = switchboard.presence.offlineFor(site);
      // A request that awaits its steward outlasts the agent's restarts.
      if (offline === undefined || reason === "approval")
        return { site, reason, lasted: clock.now() - since };
      const absence: Wait["reason"] = switchboard.isConnected ? "offline" : "unreachable";
      return { site, reason: absence, lasted: offline };
    });
    return { answers: this.answers, refusals: this.refusals, waiting };
  }

  /** Ends the poll if it can be. Otherwise gives the standing. */
  private judge(): Standing<Of> | undefined {
    try {
      const standing = this.standing();
      if (this.question.isSettled(standing) || standing.waiting.length === 0) {
        this.resolve(standing);
        return undefined;
      }
      if (this.run.context.clock.now() < this.run.terms.offer.value.deadline) return standing;
      throw new StudyFailed(`the deadline passed; ${describeWaits(standing.waiting)}`);
    } catch (error) {
      this.reject(error);
      return undefined;
    }
  }

  private async tick(): Promise<void> {
    const standing = this.judge();
    if (!standing) return;
    const now = this.run.context.clock.now();
    this.askOverdue();
    const waiting = standing.waiting.map(({ site, reason }) => ({ site, reason }));
    const refused = [...this.refusals].map(([site, reason]) => ({ site, reason }));
    const isIdle = waiting.every(({ reason }) => reason !== "working");
    if (now - this.began >= (isIdle ? SEAT.idle : SEAT.longest)) this.run.seat.leave();
    const text = JSON.stringify([waiting, refused]);
    if (text === this.reported) return;
    this.reported = text;
    const { round } = this.question.message.header;
    const stage =
      round > 0 ? ({ state: "running", round } as const) : ({ state: "waiting" } as const);
    await this.run
      .write(() => Promise.resolve(), {
        ...stage,
        answered: [...this.answers.keys()],
        waiting,
        ...(refused.length > 0 && { refused }),
      })
      .catch(this.reject);
  }
}
