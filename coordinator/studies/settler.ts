import { COST_TEXT, costFromText, type Cost } from "../../services/privacy/cost.js";
import { STUDY_ID, type Message } from "../../services/protocol/wire/messages.js";
import type { Context } from "../context.js";
import { settleHolds, unsettled } from "../store/holds.js";

const SWEEP = 10_000;
const MAX_CLOSES_A_SWEEP = 5000;
/** Answers that come within this time share a write. */
const GATHERING = 50;

/** Tells sites that a study is over, until each has said what it spent. */
export class Settler {
  private heard = new Map<string, Map<string, Cost>>();
  private swept = -Infinity;
  private isStopped = false;

  constructor(private readonly context: Context) {
    context.news.on("ended", (study, { sites }) => this.close(study, sites));
    context.switchboard.on("closed", (message) => this.hear(message));
    context.switchboard.on("returned", () => (this.swept = -Infinity));
  }

  async tend(): Promise<void> {
    const { store, clock, switchboard } = this.context;
    if (clock.now() - this.swept < SWEEP) return;
    this.swept = clock.now();
    const holds = await store.read(unsettled);
    const reachable = holds.filter(({ site }) => switchboard.presence.isOnline(site));
    const sitesOf = new Map<string, string[]>();
    for (const { study, site } of reachable.slice(0, MAX_CLOSES_A_SWEEP)) {
      sitesOf.set(study, [...(sitesOf.get(study) ?? []), site]);
    }
    for (const [study, sites] of sitesOf) this.close(study, sites);
  }

  async stop(): Promise<void> {
    await this.flush();
    this.isStopped = true;
  }

  private close(study: string, sites: readonly string[]): void {
    const { sender, switchboard } = this.context;
    const message = sender.seal({ case: "close", value: {} }, { study });
    for (const site of sites)
      if (switchboard.presence.isOnline(site)) switchboard.send(site, message);
  }

  private hear({ header, value }: Message<"closed">): void {
    if (!STUDY_ID.test(header.study) || !COST_TEXT.test(value.cost)) return;
    if (this.heard.size === 0) this.context.clock.after(GATHERING, () => void this.flush());
    const costs = this.heard.get(header.study) ?? new Map<string, Cost>();
    this.heard.set(header.study, costs.set(header.sender, costFromText(value.cost)));
  }

  private async flush(): Promise<void> {
    const { heard } = this;
    this.heard = new Map();
    if (this.isStopped || heard.size === 0) return;
    const writing = this.context.store.write(async ({ db }) => {
      for (const [study, costs] of heard) await settleHolds(db, study, costs);
    });
    // What is not written stays unsettled, and the next sweep asks again.
    await writing.catch(() => {});
  }
}
