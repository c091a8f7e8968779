import { parseEntry } from "../../services/accounts/entries.js";
import { COST_TEXT, costFromText } from "../../services/privacy/cost.js";
import { STUDY_ID, type Message } from "../../services/protocol/wire/messages.js";
import type { Context } from "../context.js";
import { recount, settleHolds, unsettled, type Closing } from "../store/holds.js";
import { Reviewer } from "./reviewer.js";

const SWEEP = 10_000;
const MAX_CLOSES_A_SWEEP = 5000;
/** Answers that come within this time share a write. */
const GATHERING = 50;

/** Tells sites that a study is over, until each has said what it spent. */
export class Settler {
  private heard = new Map<string, Map<string, Closing>>();
  private readonly reviewer: Reviewer;
  private hasCounted = false;
  private swept = -Infinity;
  private compared = -Infinity;
  private isStopped = false;

  constructor(private readonly context: Context) {
    this.reviewer = new Reviewer(context);
    context.news.on("ended", (study, { sites, state }) => this.close(study, sites, state));
    context.switchboard.on("closed", (message) => this.hear(message));
    context.switchboard.on("returned", () => (this.swept = -Infinity));
    context.switchboard.on("cleared", () => (this.swept = -Infinity));
  }

  async tend(): Promise<void> {
    const { store, clock, switchboard } = this.context;
    if (!this.hasCounted) await store.write(({ db }) => recount(db));
    this.hasCounted = true;
    await this.reviewer.tend();
    if (clock.now() - this.compared >= SWEEP) {
      this.compared = clock.now();
      await this.reviewer.compareTotals();
      await this.reviewer.confirmClosings();
    }
    if (clock.now() - this.swept < SWEEP) return;
    this.swept = clock.now();
    const holds = await store.read(unsettled);
    const reachable = holds.filter(({ site }) => switchboard.presence.isOnline(site));
    const sitesOf = new Map<string, string[]>();
    for (const { study, site } of reachable.slice(0, MAX_CLOSES_A_SWEEP)) {
      sitesOf.set(study, [...(sitesOf.get(study) ?? []), site]);
    }
    const outcomes = new Map(reachable.map(({ study, outcome }) => [study, outcome]));
    for (const [study, sites] of sitesOf) this.close(study, sites, outcomes.get(study) ?? "");
  }

  async stop(): Promise<void> {
    await this.flush();
    this.isStopped = true;
  }

  private close(study: string, sites: readonly string[], outcome: string): void {
    const { sender, switchboard } = this.context;
    const message = sender.seal({ case: "close", value: { outcome } }, { study });
    for (const site of sites)
      if (switchboard.presence.isOnline(site)) switchboard.send(site, message);
  }

  private hear({ header, value, bytes: envelope }: Message<"closed">): void {
    if (!STUDY_ID.test(header.study) || !COST_TEXT.test(value.cost)) return;
    const entry = value.entry === "" ? undefined : parseEntry(value.entry);
    const closing = { cost: costFromText(value.cost), entry, envelope };
    if (this.heard.size === 0) this.context.clock.after(GATHERING, () => void this.flush());
    const closings = this.heard.get(header.study) ?? new Map<string, Closing>();
    this.heard.set(header.study, closings.set(header.sender, closing));
  }

  private async flush(): Promise<void> {
    const { heard } = this;
    this.heard = new Map();
    if (this.isStopped || heard.size === 0) return;
    const writing = this.context.store.write(async ({ db }) => {
      const behind: string[] = [];
      for (const [study, closings] of heard)
        behind.push(...(await settleHolds(db, study, closings)));
      return behind;
    });
    // What is not written stays unsettled, and the next sweep asks again.
    for (const site of new Set(await writing.catch(() => []))) this.reviewer.begin(site);
  }
}
