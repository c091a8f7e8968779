import { EventEmitter } from "node:events";
import { fingerprint, hex } from "../../services/base/canonical.js";
import { messageOf } from "../../services/base/errors.js";
import { openEnvelope } from "../../services/protocol/identity/envelope.js";
import { parseInput, parseJson } from "../../services/base/parse.js";
import { siteStatusSchema } from "../../services/protocol/status.js";
import type { Hub, OpenHub } from "../../services/protocol/transport/index.js";
import type { Message } from "../../services/protocol/wire/messages.js";
import { agreeOnVersion, VERSIONS } from "../../services/protocol/wire/versions.js";
import type { Basics } from "../context.js";
import type { Directory } from "./directory.js";
import { Presence } from "./presence.js";

/** A site whose clock has stepped back is believed again after this long. */
const REPLAY_WINDOW = 10_000;
/** By these answers a site knows that the coordinator is in reach, and how their clocks differ. */
const WELCOME_AGAIN = 10_000;

export interface Greeting {
  hello: Message<"hello">["value"];
  received: number;
  /** Why the site cannot take part. */
  problem: string | undefined;
}

interface Events {
  /** The site may have missed questions. */
  returned: [site: string];
  /** Questions to the site were held back or lost, and can be put again now. */
  cleared: [site: string];
  closed: [message: Message<"closed">];
}

/** Checks each message from a site, answers heartbeats, and hands answers to whoever asked. */
export class Switchboard extends EventEmitter<Events> {
  readonly presence: Presence;
  readonly greetings = new Map<string, Greeting>();
  /** A site whose ledger is under review is asked nothing else. */
  isReviewing: (site: string) => boolean = () => false;
  private readonly welcomed = new Map<string, number>();
  private readonly askers = new Map<string, (answer: Message) => void>();
  /** What the log last said of each site. */
  private readonly reported = new Map<string, string>();
  private hub: Hub | undefined;

  constructor(
    private readonly basics: Basics,
    private readonly directory: Directory,
  ) {
    super();
    this.setMaxListeners(0);
    this.presence = new Presence(basics.clock);
  }

  /** Replaces the hub that it has, if any. The sites then dial again. */
  async open(openHub: OpenHub): Promise<void> {
    await this.close();
    this.hub = await openHub({
      siteOf: (name) => this.directory.siteOf(name),
      lost: (site) => this.presence.lost(site),
      arriving: (site) => this.presence.arriving(site),
      resumed: () => {
        for (const site of this.greetings.keys()) this.emit("cleared", site);
      },
      message: (site, bytes) => {
        this.receive(site, bytes).catch((error: unknown) => {
          this.basics.log.warn({ site, reason: messageOf(error) }, "a message was dropped");
        });
      },
    });
  }

  get isConnected(): boolean {
    return this.hub?.isConnected() ?? false;
  }

  /** False if the message was dropped here. */
  send(site: string, message: Message): boolean {
    const isHandshake = message.kind === "welcome" || message.kind === "review";
    const isAdmitted = !!this.directory.site(site) && (isHandshake || !this.isReviewing(site));
    if (isAdmitted) this.hub?.send(site, message.bytes);
    return isAdmitted;
  }

  /** Tells a site that its review is over, and has the open questions put to it again. */
  clear(site: string): void {
    this.welcome(site);
    this.emit("cleared", site);
  }

  /** What is wrong at a site that has been heard, by its own word or by its heartbeats. */
  problemAt(site: string): string | undefined {
    const trouble = this.directory.site(site)?.status?.trouble;
    return this.greetings.get(site)?.problem ?? trouble ?? this.presence.clockProblem(site);
  }

  /** Keeps presence up to date, and logs each change in a site's standing once. */
  pulse(): void {
    const { presence, isConnected } = this;
    const { log } = this.basics;
    presence.pulse(isConnected);
    for (const [site, { problem }] of this.greetings) {
      const isGone = !problem && presence.isGone(site);
      if (!isConnected || !(isGone || problem || presence.isOnline(site))) continue;
      const reason = isGone ? undefined : this.problemAt(site);
      const news = isGone ? "site offline" : reason ? "site in trouble" : "site online";
      if (news === this.reported.get(site)) continue;
      this.reported.set(site, news);
      log[isGone || reason ? "warn" : "info"]({ site, reason }, news);
    }
  }

  /** Passes on the answers to one question, until the function that it returns is called. */
  listen(question: Message, asker: (answer: Message) => void): () => void {
    const name = hex(question.digest);
    this.askers.set(name, asker);
    return () => {
      if (this.askers.get(name) === asker) this.askers.delete(name);
    };
  }

  async close(): Promise<void> {
    const { hub } = this;
    this.hub = undefined;
    await hub?.close();
  }

  private async receive(site: string, bytes: Uint8Array): Promise<void> {
    const key = this.directory.site(site)?.key ?? undefined;
    const message = openEnvelope(bytes, this.basics.sender.federation, (sender) =>
      sender === site ? key : undefined,
    );
    if (message.kind === "hello") return this.greet(site, message.value);
    if (message.kind === "closed") this.emit("closed", message);
    else this.askers.get(hex(message.header.answers))?.(message);
  }

  private async greet(site: string, hello: Greeting["hello"]): Promise<void> {
    const { directory, presence } = this;
    const received = this.basics.clock.now();
    const last = this.greetings.get(site);
    if (last && hello.sentAt < last.hello.sentAt && received < last.received + REPLAY_WINDOW)
      return;
    const agreed = agreeOnVersion(hello.versions, VERSIONS);
    const problem = "problem" in agreed ? agreed.problem : undefined;
    this.greetings.set(site, { hello: { ...hello, status: "" }, received, problem });
    presence.readClock(site, hello.sentAt);
    const hasReturned = hello.session !== last?.hello.session || !presence.isOnline(site);
    if (!problem) presence.heard(site);
    if (!problem && hasReturned) this.emit("returned", site);
    if (!problem && hello.status !== "") {
      const status = parseInput(siteStatusSchema, parseJson(hello.status, "status"), "status");
      return directory.setStatus(site, status, fingerprint(hello.status));
    }
    const hasNews =
      problem ||
      hello.proposedManifest !== directory.manifest.fingerprint ||
      hello.statusFingerprint !== directory.site(site)?.status?.fingerprint;
    if (hasNews || received >= (this.welcomed.get(site) ?? 0) + WELCOME_AGAIN) this.welcome(site);
  }

  private welcome(site: string): void {
    const { directory, basics } = this;
    const { session, proposedManifest } = this.greetings.get(site)!.hello;
    const { fingerprint, text } = directory.manifest;
    const value = {
      versions: VERSIONS,
      session,
      manifest: proposedManifest === fingerprint ? "" : text,
      statusFingerprint: directory.site(site)?.status?.fingerprint,
      sentAt: basics.clock.now(),
      isReviewing: this.isReviewing(site),
    };
    this.welcomed.set(site, value.sentAt);
    this.send(site, basics.sender.seal({ case: "welcome", value }));
  }
}
