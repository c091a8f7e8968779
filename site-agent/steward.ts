import { BadInput, quoted } from "../services/base/errors.js";
import type { ManifestDocument } from "../services/protocol/identity/manifest-schema.js";
import { Manifest } from "../services/protocol/identity/manifest.js";
import type { Account } from "../services/results/result.js";
import {
  addCosts,
  describeCost,
  NO_COST,
  type Cost,
  type ShownCost,
} from "../services/privacy/cost.js";
import { describeLimit, type Limit, type ShownLimit } from "../services/privacy/limit.js";
import { closeStudy, isOver, isPaused, type Books } from "./books.js";
import type { StudyRecord, StudyState } from "./ledger/ledger.js";
import { allLimits, limitsOn, requireRoom } from "./limits.js";
import { inPlainWords } from "./plain-words.js";
import type { Request } from "./request.js";
import type { Rules } from "./rules.js";

export type BudgetView = { name: string } & ShownLimit;

export interface PendingView {
  id: string;
  received: string;
  deadline: string;
  request: Request;
  words: string[];
  /** Each budget as it would stand after the study. */
  after: BudgetView[];
}

export interface LedgerView {
  paused: boolean;
  doubt: "unreconciled" | "spent" | undefined;
  budgets: BudgetView[];
  studies: {
    id: string;
    received: string;
    state: StudyState;
    analyst: string;
    signed: boolean;
    dataset: string;
    account: Account;
    question: string;
    charged: ShownCost;
    reason: string | undefined;
  }[];
}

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

const iso = (time: number): string => new Date(time).toISOString();

function budgetView({ name, cap, held }: Limit, extra: Cost = NO_COST): BudgetView {
  return { name, ...describeLimit(addCosts(held, extra), cap) };
}

/** What a steward sees and decides, from the command line or the page. A running agent follows. */
export class Steward {
  constructor(
    private readonly books: Books,
    private readonly identity: Identity,
    private readonly rules: () => Rules,
  ) {}

  pending(): PendingView[] {
    const { ledger } = this.books;
    return ledger.studiesIn("pending").map((record) => ({
      id: record.id,
      received: iso(record.received),
      deadline: iso(record.deadline),
      request: record.request!,
      words: inPlainWords(record, record.request!),
      after: limitsOn(record, this.rules(), ledger).map((limit) =>
        budgetView(limit, record.reservation),
      ),
    }));
  }

  approve(id: string): void {
    const { ledger } = this.books;
    ledger.transaction(() => {
      const record = this.openStudy(id);
      if (record.state !== "pending") throw new BadInput(`study ${id} is ${record.state} already`);
      requireRoom(record, record.reservation, this.rules(), ledger);
      ledger.save({ ...record, state: "approved" }, { kind: "approved" });
    });
  }

  /** Also stops a study that is under way. What it has been charged stays charged. */
  reject(id: string, reason?: string): void {
    this.openStudy(id);
    closeStudy(this.books, id, `its steward rejected the study${reason ? `: ${reason}` : ""}`);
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
    const studies = ledger.latestStudies(count).map((record) => {
      const { id, state, analyst, dataset, account, request, reason } = record;
      return {
        ...{ id, received: iso(record.received), state, analyst, dataset, account },
        signed: record.nonce !== null,
        question: request?.questions.map(({ question }) => question).join("; ") ?? "",
        charged: describeCost(record.charged, request?.budget.delta),
        reason: reason ?? undefined,
      };
    });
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

  private openStudy(id: string): StudyRecord {
    const record = this.books.ledger.study(id);
    if (!record) throw new BadInput(`this site has no study ${quoted(id)}`);
    if (isOver(record)) throw new BadInput(`study ${id} is over: ${record.reason}`);
    return record;
  }
}
