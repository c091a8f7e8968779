import { randomId } from "../services/protocol/identity/keys.js";
import { Manifest } from "../services/protocol/identity/manifest.js";
import { accountSchema } from "../services/results/result.js";
import { costToText } from "../services/privacy/cost.js";
import type { Message } from "../services/protocol/wire/messages.js";
import { agreeOnVersion, VERSIONS } from "../services/protocol/wire/versions.js";
import { isPaused } from "./books.js";
import { totalHeld } from "./limits.js";
import type { OpenStudies } from "./open-studies.js";
import { announce, type Announcement, type Setup } from "./setup.js";
import type { Site } from "./site.js";

/** The site's side of the handshake and of the heartbeat. */
export class Greeter {
  private session = randomId(8);
  private proposed = "";
  private lastProblem = "";
  private announced: (Announcement & { setup: Setup; state: string }) | undefined;

  constructor(
    private readonly site: Site,
    private readonly studies: OpenStudies,
    private readonly send: (bytes: Uint8Array) => void,
  ) {}

  /** Makes the coordinator repeat its open questions. */
  renewSession(): void {
    this.session = randomId(8);
  }

  hello(withStatus = false): void {
    const { sender, ledger, clock } = this.site;
    const before = this.announced;
    const status = this.status();
    if (status !== before) this.renewSession();
    const holds = ledger.holds();
    const spent = accountSchema.options.map((account) => {
      const total = totalHeld(holds.filter((hold) => hold.account === account));
      return [account, costToText(total)] as const;
    });
    const value = {
      versions: VERSIONS,
      session: this.session,
      sentAt: clock.now(),
      proposedManifest: this.proposed,
      statusFingerprint: status.fingerprint,
      status: withStatus ? status.text : "",
      spent: Object.fromEntries(spent),
    };
    this.send(sender.seal({ case: "hello", value }).bytes);
  }

  welcome({ value }: Message<"welcome">): void {
    if (value.session !== this.session) return;
    const agreed = agreeOnVersion(VERSIONS, value.versions);
    if ("problem" in agreed) {
      if (agreed.problem !== this.lastProblem) this.site.log.error({}, agreed.problem);
      this.lastProblem = agreed.problem;
      return;
    }
    if (value.statusFingerprint !== this.status().fingerprint) this.hello(true);
    if (value.manifest !== "") this.propose(Manifest.parse(value.manifest));
  }

  private status(): Announcement {
    const { setup, ledger } = this.site;
    const now = { manifest: this.studies.manifest()?.fingerprint, paused: isPaused(ledger) };
    const state = JSON.stringify(now);
    if (this.announced?.setup !== setup || this.announced.state !== state) {
      this.announced = { ...announce(setup, now), setup, state };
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
