import { entryOf } from "../services/accounts/rules.js";
import { BadInput, quoted, Refused } from "../services/base/errors.js";
import type { ManifestDocument } from "../services/protocol/identity/manifest-schema.js";
import { Manifest } from "../services/protocol/identity/manifest.js";
import { closeStudy, isOver, isPaused, type Books } from "./books.js";
import { reservedBy, type StudyRecord } from "./ledger/ledger.js";
import { allLimits, limitsOn, requireRoom } from "./limits.js";
import type { Rules } from "./rules.js";
import {
  budgetView,
  requestView,
  studyView,
  type BudgetView,
  type RequestView,
  type StudyView,
} from "./views.js";
import { oneLine } from "./wording.js";

export interface PendingView extends RequestView {
  /** Each budget as it would stand after the study. */
  after: BudgetView[];
  /** Why it cannot be approved just now. */
  obstacle: string | undefined;
}

export interface LedgerView {
  paused: boolean;
  doubt: "unreconciled" | "spent" | undefined;
  budgets: BudgetView[];
  studies: StudyView[];
}

/** The rules, with the labels that site.yaml gives the data. */
export type LabelledRules = Rules & { datasets: Record<string, { version?: string | undefined }> };

/** Why a running agent would refuse a waiting study, were it approved. */
export type Foresight = (id: string) => string | undefined;

export interface ManifestView {
  pinned: (ManifestDocument & { fingerprint: string }) | undefined;
  /** Only if it differs from the pinned one. */
  proposed: (ManifestDocument & { fingerprint: string }) | undefined;
}

/** Who the site is, as a manifest must have it. */
export interface Identity {
  federation: string;
  site: string;
  publicKey: string;
  coordinatorKey: string;
}

/** What a steward sees and decides, from the command line or the page. A running agent follows. */
export class Steward {
  constructor(
    private readonly books: Books,
    private readonly identity: Identity,
    private readonly rules: () => LabelledRules,
    private readonly foresee: Foresight = () => undefined,
  ) {}

  /** The oldest first. */
  pending(most = Infinity): PendingView[] {
    const { ledger } = this.books;
    const rules = this.rules();
    return ledger
      .studiesIn("pending")
      .slice(0, most)
      .map((record) => ({
        ...requestView(record, rules),
        after: limitsOn(record, rules, ledger).map((limit) =>
          budgetView(limit, reservedBy(record)),
        ),
        obstacle: this.obstacleTo(record),
      }));
  }

  countPending(): number {
    return this.books.ledger.studiesIn("pending").length;
  }

  study(id: string): StudyView | undefined {
    const record = this.books.ledger.study(id);
    return record && studyView(record, this.rules());
  }

  /** Approving a study a second time changes nothing. */
  approve(id: string): void {
    const { ledger } = this.books;
    ledger.transaction(() => {
      const record = this.openStudy(id);
      if (record.state !== "pending") return;
      const obstacle = this.obstacleTo(record);
      if (obstacle) throw new Refused(obstacle);
      ledger.save({ ...record, state: "approved" }, { kind: "approved" });
    });
  }

  /** Also stops a study that is under way. What it has been charged stays charged. */
  reject(id: string, reason = ""): void {
    this.openStudy(id);
    const why = oneLine(reason) && `: ${oneLine(reason)}`;
    closeStudy(this.books, id, `its steward rejected the study${why}`, "rejected");
  }

  setPaused(paused: boolean): void {
    const { ledger } = this.books;
    if (!paused && ledger.setting("doubt") === "unreconciled") {
      throw new BadInput("the ledger may be out of date: run veilsum site reconcile first");
    }
    ledger.transaction(() => {
      ledger.set("paused", paused ? "yes" : undefined);
      ledger.note({ kind: paused ? "paused" : "resumed" });
    });
  }

  ledger(count: number): LedgerView {
    const { ledger } = this.books;
    const studies = ledger.latestStudies(count).map((record) => studyView(record, this.rules()));
    const budgets = allLimits(this.rules(), ledger).map((limit) => budgetView(limit));
    return { paused: isPaused(ledger), doubt: ledger.setting("doubt"), budgets, studies };
  }

  manifests(): ManifestView {
    const [pinned, proposed] = (["manifest", "proposedManifest"] as const).map((name) => {
      const text = this.books.ledger.setting(name);
      const manifest = text === undefined ? undefined : Manifest.parse(text);
      return manifest && { ...manifest.document, fingerprint: manifest.fingerprint };
    });
    return {
      pinned,
      proposed: proposed?.fingerprint === pinned?.fingerprint ? undefined : proposed,
    };
  }

  /** Pins the proposed manifest, if it has the fingerprint that the stewards compared. */
  accept(fingerprint: string, text = this.books.ledger.setting("proposedManifest")): void {
    const { ledger } = this.books;
    const { federation, site, publicKey, coordinatorKey } = this.identity;
    if (text === undefined) {
      throw new BadInput("no manifest has been proposed yet; start the agent, which fetches it");
    }
    const manifest = Manifest.parse(text);
    const { document } = manifest;
    if (manifest.fingerprint !== fingerprint.replace(/[\s:-]/g, "").toLowerCase()) {
      throw new BadInput("the proposed manifest has another fingerprint; nothing was accepted");
    }
    const isOurs = document.federation === federation && document.coordinatorKey === coordinatorKey;
    if (!isOurs || manifest.keyOf(site) !== publicKey) {
      throw new BadInput("the manifest does not hold this site's federation, name and key");
    }
    ledger.transaction(() => {
      ledger.set("manifest", manifest.text);
      ledger.note({ kind: "manifest accepted", fingerprint: manifest.fingerprint });
    });
  }

  private obstacleTo(record: StudyRecord): string | undefined {
    const rules = this.rules();
    const dataset = entryOf<{ version?: string | undefined }>(rules.datasets, record.dataset);
    if (!dataset) return `the site no longer has the data set ${quoted(record.dataset)}`;
    const asked = record.request?.version;
    if (asked !== undefined && asked !== (dataset.version ?? null)) {
      return (
        `it is for ${asked === null ? "data without a version" : `version ${quoted(asked)}`}, and ` +
        "`version` has changed since. Reject it, and have the analyst ask again"
      );
    }
    try {
      requireRoom(record, record.reservation, rules, this.books.ledger);
    } catch (error) {
      if (error instanceof Refused) return error.message;
      throw error;
    }
    const refusal = this.foresee(record.id);
    return refusal && `the site would refuse it, since ${refusal}`;
  }

  private openStudy(id: string): StudyRecord {
    const record = this.books.ledger.study(id);
    if (!record) throw new BadInput(`this site has no study ${quoted(id)}`);
    if (isOver(record)) throw new BadInput(`study ${id} is over: ${record.reason}`);
    return record;
  }
}
