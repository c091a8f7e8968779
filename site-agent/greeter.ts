import { spentByAccount } from "../services/accounts/holds.js";
import { publicRulesSchema, siteCaps } from "../services/accounts/rules.js";
import { fingerprint } from "../services/base/canonical.js";
import { METHODS_VERSION } from "../services/methods/registry.js";
import { randomId } from "../services/protocol/identity/keys.js";
import { Manifest } from "../services/protocol/identity/manifest.js";
import type { SiteStatus } from "../services/protocol/status.js";
import type { Message } from "../services/protocol/wire/messages.js";
import { agreeOnVersion, VERSIONS } from "../services/protocol/wire/versions.js";
import { isPaused } from "./books.js";
import type { Ledger } from "./ledger/ledger.js";
import { answerReview } from "./ledger/review.js";
import { formerNames } from "./lineage.js";
import type { OpenStudies } from "./open-studies.js";
import type { Setup } from "./setup.js";
import type { Site } from "./site.js";

interface Announcement {
  text: string;
  fingerprint: string;
}

/** A coordinator that asks this often for one status cannot read it. */
const MOST_REQUESTS = 5;

/** The site's side of the handshake and of the heartbeat. */
export class Greeter {
  /** By data set: how its dictionary differs from the one that most sites use. */
  notices: Record<string, string> = {};
  lastWelcome: number | undefined;
  /** By how many milliseconds this site's clock was then ahead of the coordinator's. */
  clockSkew: number | undefined;
  /**
   * Whether the coordinator has compared the ledgers since the site returned. Before that, a request
   * that was left in the network could get a second answer from a site that has forgotten its first.
   */
  isCleared = false;
  private hasBeenReviewed = false;
  private statusRequests = 0;
  private session = randomId(8);
  private proposed = "";
  private lastProblem = "";
  private announced: (Announcement & { setup: Setup; state: string }) | undefined;

  constructor(
    private readonly site: Site,
    private readonly studies: OpenStudies,
    private readonly send: (bytes: Uint8Array) => void,
  ) {}

  /** A coordinator of version 1 compares nothing, and greets only a site that has just started. */
  reconnected(): void {
    if (this.hasBeenReviewed) this.isCleared = false;
    this.renewSession();
  }

  hello(withStatus = false): void {
    const { sender, ledger, clock } = this.site;
    const before = this.announced;
    const status = this.status();
    if (status !== before) this.renewSession();
    const value = {
      versions: VERSIONS,
      methods: METHODS_VERSION,
      session: this.session,
      sentAt: clock.now(),
      proposedManifest: this.proposed,
      statusFingerprint: status.fingerprint,
      status: withStatus ? status.text : "",
      spent: spentByAccount(ledger.holds()),
    };
    this.send(sender.seal({ case: "hello", value }).bytes);
  }

  welcome({ value }: Message<"welcome">): void {
    if (value.session !== this.session) return;
    this.lastWelcome = this.site.clock.now();
    this.clockSkew = value.sentAt > 0 ? this.lastWelcome - value.sentAt : undefined;
    const agreed = agreeOnVersion(VERSIONS, value.versions);
    if ("problem" in agreed) {
      if (agreed.problem !== this.lastProblem) this.site.log.error({}, agreed.problem);
      this.lastProblem = agreed.problem;
      return;
    }
    this.isCleared ||= !value.isReviewing;
    if (value.statusFingerprint === this.status().fingerprint) this.statusRequests = 0;
    else this.sendStatus();
    if (value.manifest !== "") this.propose(Manifest.parse(value.manifest));
  }

  review(review: Message<"review">): void {
    if (review.value.session !== this.session) return;
    this.hasBeenReviewed = true;
    this.notices = review.value.notices;
    this.statusRequests = 0;
    this.send(this.site.sender.answer(review, answerReview(review, this.site)).bytes);
  }

  /** Makes the coordinator repeat its open questions. */
  private renewSession(): void {
    this.session = randomId(8);
  }

  private sendStatus(): void {
    this.hello(true);
    if (++this.statusRequests !== MOST_REQUESTS) return;
    const cure = "if a dictionary has cohorts or other new fields, the coordinator must upgrade";
    this.site.log.error({}, `the coordinator does not take in this site's data sets; ${cure}`);
  }

  private status(): Announcement {
    const { setup, ledger } = this.site;
    const now: SiteState = {
      manifest: this.studies.manifest()?.fingerprint,
      paused: isPaused(ledger),
      spent: ledger.setting("doubt") === "spent",
      ...setup.about?.(),
    };
    const state = JSON.stringify(now);
    if (this.announced?.setup !== setup || this.announced.state !== state) {
      const text = JSON.stringify(statusOf(setup, now, ledger));
      this.announced = { text, fingerprint: fingerprint(text), setup, state };
      this.statusRequests = 0;
    }
    return this.announced;
  }

  private propose({ text, fingerprint }: Manifest): void {
    const { ledger, log } = this.site;
    if (ledger.setting("proposedManifest") !== text) ledger.set("proposedManifest", text);
    const isNews = fingerprint !== this.proposed && ledger.setting("manifest") !== text;
    this.proposed = fingerprint;
    if (isNews)
      log.warn({ fingerprint }, "a manifest awaits the steward: see veilsum site manifest");
  }
}

/** The part of a status that changes while the configuration does not. */
type SiteState = Pick<
  SiteStatus,
  "manifest" | "paused" | "spent" | "release" | "certificateExpires" | "trouble"
>;

/** What a site says of itself is the steward's word, and never the rows'. */
function statusOf({ rules, holdings }: Setup, state: SiteState, ledger: Ledger): SiteStatus {
  const approvals = [rules.policy, ...Object.values(rules.analysts)].map((of) => of.approval);
  return {
    ...state,
    methods: METHODS_VERSION,
    approves: approvals.includes("manual"),
    caps: siteCaps(rules),
    rules: publicRulesSchema.parse(rules),
    formerly: formerNames(ledger),
    datasets: holdings.map(({ name, dictionary, declared, register }) => ({
      ...{ name, dictionary, declared, register },
      cap: rules.datasets[name]?.budget,
    })),
  };
}
