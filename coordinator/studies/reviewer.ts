import {
  entriesFingerprint,
  parseEntries,
  type LedgerEntry,
} from "../../services/accounts/entries.js";
import { spentByAccount } from "../../services/accounts/holds.js";
import { messageOf } from "../../services/base/errors.js";
import type { Message } from "../../services/protocol/wire/messages.js";
import { methodsOf } from "../../services/protocol/wire/versions.js";
import type { Context } from "../context.js";
import { noticesBySite, type Notices } from "../federation/dictionaries.js";
import { allTotals } from "../store/accounts.js";
import { unsettledAt } from "../store/holds.js";
import { adopt, booksOn, lackedBy, newsIn, proofsOf, type SiteBooks } from "./comparison.js";

const RESEND = { first: 2000, longest: 60_000 };
const MOST_PROOF_BYTES = 24 * 2 ** 20;
const FIRST_REVIEWED_VERSION = 2;

interface Claim {
  entry: string;
  proofs: Uint8Array[];
}

/** One site's review, for one of its sessions. */
interface Review {
  session: string;
  isOver: boolean;
  /** Studies that it has been shown, and has answered to. */
  shown: Set<string>;
  /** The studies that it has had open since it returned. */
  open?: string[];
  notices: string;
  resend: { at: number; pause: number };
  stopListening(): void;
}

/**
 * Compares ledgers with each site that returns, since a snapshot may have taken either end back in
 * time. Until both have caught up, the site is asked nothing else.
 */
export class Reviewer {
  private readonly reviews = new Map<string, Review>();
  private readonly differences = new Map<string, { text: string; times: number }>();
  private notices = new Map<string, Notices>();

  constructor(private readonly context: Context) {
    const { switchboard } = context;
    switchboard.prependListener("returned", (site) => this.begin(site));
    switchboard.isReviewing = (site) => this.reviews.get(site)?.isOver === false;
  }

  begin(site: string): void {
    const hello = this.context.switchboard.greetings.get(site)?.hello;
    this.reviews.get(site)?.stopListening();
    this.reviews.delete(site);
    if (!hello || methodsOf(hello) < FIRST_REVIEWED_VERSION) return;
    const review: Review = {
      ...{ session: hello.session, isOver: false, shown: new Set(), notices: "" },
      resend: { at: 0, pause: RESEND.first },
      stopListening: () => {},
    };
    this.reviews.set(site, review);
    this.ask(site, review);
  }

  /** Repeats the reviews that got no answer, and tells sites whose dictionaries have come to differ. */
  async tend(): Promise<void> {
    const { clock, switchboard } = this.context;
    this.notices = await noticesBySite(this.context);
    for (const [site, review] of this.reviews) {
      const isDue = !review.isOver || review.notices !== JSON.stringify(this.noticesFor(site));
      const mayAsk = clock.now() >= review.resend.at && switchboard.presence.isOnline(site);
      if (isDue && mayAsk) this.ask(site, review);
    }
  }

  /** Totals differ while messages are under way. A difference that lasts is reviewed, once. */
  async compareTotals(): Promise<void> {
    const { store, switchboard } = this.context;
    const totals = await store.read(allTotals);
    for (const [site, review] of [...this.reviews]) {
      if (!review.isOver || !switchboard.presence.isOnline(site)) continue;
      const { spent } = switchboard.greetings.get(site)!.hello;
      const pairs = Object.entries(spentByAccount(totals.at(site))).map(([account, own]) => [
        own,
        spent[account],
      ]);
      if (pairs.every(([own, reported]) => own === reported)) {
        this.differences.delete(site);
        continue;
      }
      const last = this.differences.get(site);
      const text = pairs.join();
      const times = last?.text === text ? last.times + 1 : 1;
      this.differences.set(site, { text, times });
      if (times === 2) this.begin(site);
    }
  }

  /**
   * A Closed that a site sent before it was rolled back can settle a study after the review, while
   * the site has it open again. So the site is asked once more about what was open when it returned.
   */
  async confirmClosings(): Promise<void> {
    const { store, switchboard } = this.context;
    for (const [site, review] of [...this.reviews]) {
      const { open = [], isOver } = review;
      if (!isOver || open.length === 0 || !switchboard.presence.isOnline(site)) continue;
      const unsettled = await store.read((db) => unsettledAt(db, site));
      if (open.some((study) => !unsettled.has(study))) this.ask(site, review);
    }
  }

  private noticesFor(site: string): Notices {
    return this.notices.get(site) ?? {};
  }

  private ask(site: string, review: Review, lacked: LedgerEntry[] = []): void {
    const { pause } = review.resend;
    const at = this.context.clock.now() + pause;
    review.resend = { at, pause: Math.min(2 * pause, RESEND.longest) };
    this.send(site, review, lacked).catch((error: unknown) => this.warn(site, error));
  }

  private async send(site: string, review: Review, lacked: LedgerEntry[]): Promise<void> {
    const { store, sender, switchboard } = this.context;
    const books = await store.read((db) => booksOn(db, site));
    const claims = await this.claimsFor(site, lacked);
    if (this.reviews.get(site) !== review) return;
    const notices = this.noticesFor(site);
    const value = {
      ...{ session: review.session, claims, notices },
      settledFingerprint: entriesFingerprint(books.settled),
      unsettled: books.unsettled.map(({ study }) => study),
    };
    const message = sender.seal({ case: "review", value });
    review.stopListening();
    review.stopListening = switchboard.listen(message, (answer) => {
      if (answer.kind !== "statement" || answer.header.sender !== site) return;
      review.stopListening();
      review.notices = JSON.stringify(notices);
      for (const { study } of lacked.slice(0, claims.length)) review.shown.add(study);
      this.hear(site, review, books, answer).catch((error: unknown) => this.warn(site, error));
    });
    switchboard.send(site, message);
  }

  /** As many as one message holds. Proofs that no message holds are left to the steward. */
  private async claimsFor(site: string, lacked: LedgerEntry[]): Promise<Claim[]> {
    const claims: Claim[] = [];
    let bytes = 0;
    for (const entry of lacked) {
      const proofs = await this.context.store.read((db) => proofsOf(db, entry.study, site));
      bytes += proofs.reduce((sum, proof) => sum + proof.length, 0);
      if (bytes > MOST_PROOF_BYTES && claims.length > 0) break;
      claims.push({ entry: JSON.stringify(entry), proofs: bytes > MOST_PROOF_BYTES ? [] : proofs });
    }
    return claims;
  }

  private async hear(
    site: string,
    review: Review,
    books: SiteBooks,
    { value }: Message<"statement">,
  ): Promise<void> {
    const { store, switchboard, log } = this.context;
    const stated = parseEntries(value.entries);
    const news = newsIn(books, stated);
    const studies = news.length > 0 ? await store.write((to) => adopt(to, site, news)) : 0;
    if (studies > 0) log.warn({ site, studies }, "the store lacked charges, and has caught up");
    if (this.reviews.get(site) !== review) return;
    review.resend = { at: 0, pause: RESEND.first };
    const open = new Set(stated.filter(({ reserved }) => reserved).map(({ study }) => study));
    review.open = review.open?.filter((study) => open.has(study)) ?? [...open];
    const lacked = lackedBy(books, stated, value.agrees).filter(
      ({ study }) => !review.shown.has(study),
    );
    if (lacked.length > 0) {
      log.warn({ site, studies: lacked.length }, "a site's ledger has gone back in time");
      return this.ask(site, review, lacked);
    }
    review.isOver = true;
    switchboard.clear(site);
  }

  private warn(site: string, error: unknown): void {
    this.context.log.warn({ site, reason: messageOf(error) }, "the ledgers were not compared");
  }
}
