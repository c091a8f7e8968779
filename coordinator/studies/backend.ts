import { hex } from "../../services/base/canonical.js";
import { Refused, StudyFailed } from "../../services/base/errors.js";
import { openEnvelope } from "../../services/protocol/identity/envelope.js";
import { costToText, COST_TEXT } from "../../services/privacy/cost.js";
import { systemEntropy } from "../../services/privacy/entropy.js";
import { partsToWire } from "../../services/protocol/parts.js";
import { costOver, recordedParts, totalOf } from "../../services/protocol/total.js";
import { AgreementKey } from "../../services/protocol/secure-sum/agreement.js";
import {
  leastRoster,
  namesOf,
  packRoster,
  type Member,
} from "../../services/protocol/secure-sum/roster.js";
import { maskedBytes } from "../../services/protocol/secure-sum/unmask.js";
import type { Backend, Summed, SumOrder } from "../../services/study/backend.js";
import { roundCells } from "../../services/study/round.js";
import { expectKind, type Message } from "../../services/protocol/wire/messages.js";
import { keepCharges } from "../store/holds.js";
import { abandonRound, keepReplies, outputOf, repliesTo, type RoundRow } from "../store/rounds.js";
import { explain, reasonsFor } from "../../services/present/progress.js";
import { poll } from "./poll.js";
import { ownMessage, type Run } from "./run.js";

type Request = Message<"sumRequest">;
type Outcome = { replies: Message<"sumReply">[] } | { survivors: string[] };

/** Sums over the network. Rounds that an earlier attempt logged are replayed or asked again. */
export class NetworkBackend implements Backend {
  readonly colluders: number;
  readonly sitesPerPerson: number;
  readonly entropy = systemEntropy();
  /** Of every round so far, for the receipt. */
  readonly requestDigests: Uint8Array[];
  /** It is never stored, so stored and queued replies never add up to an exact total. */
  private readonly curatorKey: AgreementKey | undefined;
  private readonly logged: (RoundRow & { message: Request })[];
  private hasAbandoned: boolean;

  constructor(
    private readonly run: Run,
    private readonly members: readonly Member[],
    rounds: RoundRow[],
  ) {
    const { manifest, prepared } = run.terms;
    this.colluders = manifest.quorum.colluders;
    this.sitesPerPerson = manifest.quorum.sitesPerPerson;
    this.curatorKey = prepared.study.trust === "curator" ? AgreementKey.generate() : undefined;
    this.logged = rounds.map((row) => ({
      ...row,
      message: ownMessage(run.context, row.request, "sumRequest"),
    }));
    this.requestDigests = this.logged.map(({ message }) => message.digest);
    this.hasAbandoned = rounds.some((round) => round.state === "abandoned");
  }

  async sum(order: SumOrder): Promise<Summed> {
    const { curatorKey, run } = this;
    // A curator's earlier sums were masked with a key that is gone; only their losses still count.
    const logged = this.logged.filter(
      ({ step, state }) => step === order.step && (!curatorKey || state === "abandoned"),
    );
    const abandoned: Request[] = [];
    let roster = order.roster;
    for (;;) {
      const earlier = logged.shift();
      const request = earlier?.message ?? (await this.open(order, roster));
      const outcome = (earlier && (await this.recall(earlier))) ?? (await this.ask(order, request));
      if ("replies" in outcome) {
        return totalOf(run.terms, order, {
          abandoned,
          request,
          replies: outcome.replies,
          curatorKey,
        });
      }
      abandoned.push(request);
      roster = outcome.survivors;
    }
  }

  async commit<Output>(step: number, draw: () => Promise<Output>): Promise<Output> {
    const { context, id: study } = this.run;
    let body = await context.store.read((db) => outputOf(db, study, step));
    if (body === undefined) {
      const drawn = (body = JSON.stringify(await draw()));
      await this.run.write(({ db }) =>
        db.insertInto("outputs").values({ study, step, body: drawn }).execute(),
      );
    }
    return JSON.parse(body) as Output;
  }

  private async open(order: SumOrder, roster: readonly string[]): Promise<Request> {
    const { terms, context, id: study } = this.run;
    const present = new Set(roster);
    const parts = order.partsFor(roster.length);
    const round = this.requestDigests.length + 1;
    const value = {
      offerDigest: terms.offer.digest,
      analysis: order.analysis,
      roster: packRoster(
        this.members.filter(({ site }) => present.has(site)),
        terms.manifest,
      ),
      parts: partsToWire(parts),
      curatorKey: this.curatorKey?.publicKey,
    };
    const request = context.sender.seal({ case: "sumRequest", value }, { study, round });
    const cost = costToText(
      this.curatorKey ? terms.prepared.reservation : costOver(terms, parts, roster.length),
    );
    const row = {
      study,
      round,
      step: order.step,
      cost,
      request: request.bytes,
      sites: JSON.stringify(roster),
    };
    const waiting = roster.map((site) => ({ site, reason: "working" as const }));
    await this.run.write(
      async ({ db, note }) => {
        await db
          .insertInto("rounds")
          .values({ ...row, state: "open" })
          .execute();
        await note({ kind: "round", study, round, cost, request: hex(request.digest) });
      },
      { state: "running", round, answered: [], waiting },
    );
    this.requestDigests.push(request.digest);
    return request;
  }

  private async recall(round: RoundRow): Promise<Outcome | undefined> {
    if (round.state === "open") return undefined;
    if (round.state === "abandoned") return { survivors: JSON.parse(round.survivors!) as string[] };
    const { context, terms } = this.run;
    const envelopes = await context.store.read((db) => repliesTo(db, round));
    const opened = envelopes.map((bytes) =>
      openEnvelope(bytes, context.sender.federation, (site) => terms.manifest.keyOf(site)),
    );
    return { replies: opened.map((message) => expectKind(message, "sumReply")) };
  }

  private async ask(order: SumOrder, request: Request): Promise<Outcome> {
    const { run } = this;
    const { terms, context } = run;
    const sites = namesOf(request.value.roster!, terms.manifest);
    const spare = sites.length - leastRoster(terms.invited, terms.manifest);
    const length = maskedBytes(roundCells(recordedParts(order, request)));
    const began = context.clock.now();
    const { answers, refusals, waiting } = await poll(run, {
      message: request,
      sites,
      expects: "sumReply",
      isSound: ({ value }) => value.vector.length === length && COST_TEXT.test(value.cost),
      isSettled({ refusals, waiting }) {
        if (refusals.size > spare) throw new Refused(explain(refusals));
        const patience = 1000 * context.settings.timing.patience;
        const areLost = waiting.every(
          ({ reason, lasted }) => reason !== "working" && lasted >= patience,
        );
        return areLost && refusals.size + waiting.length <= spare;
      },
    });
    if (answers.size === sites.length) {
      const replies = sites.map((site) => answers.get(site)!);
      await run.write(async ({ db }) => {
        await keepReplies(
          db,
          request.header,
          replies.map((reply) => reply.bytes),
        );
        await keepCharges(db, request.header, replies);
      });
      context.news.emit("summed", (context.clock.now() - began) / 1000);
      return { replies };
    }
    const reasons = [...refusals, ...reasonsFor(waiting)];
    const lost = explain(reasons);
    if (this.hasAbandoned) throw new StudyFailed(`a second sum was abandoned; ${lost}`);
    this.hasAbandoned = true;
    const survivors = sites.filter((site) => answers.has(site));
    await run.write(async (writing) => {
      const { db, note } = writing;
      await abandonRound(db, request.header, survivors);
      await keepCharges(db, request.header, [...answers.values()]);
      await run.excuse(writing, reasons);
      await note({ kind: "round abandoned", study: run.id, round: request.header.round, lost });
    });
    return { survivors };
  }
}
