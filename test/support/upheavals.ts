// What befalls a simulated federation now and then, in the midst of its other faults.
import assert from "node:assert/strict";
import { reconcile } from "../../site-agent/reconcile.js";
import { WorldSite } from "./world-site.js";

export class Upheavals {
  /** By site, and under "" for the coordinator: the function that puts its disk back. */
  private readonly snapshots = new Map();
  private readonly rolledBack = new Set();

  constructor(
    private readonly world,
    private readonly wiretap,
    private readonly tally,
    /** The columns and rules that a site is set up with. */
    private readonly setUp: (site: string) => [columns: unknown, rules: unknown],
  ) {}

  /** Plays at most one upheaval at a random moment. Gives whether it lost anything that was stored. */
  async play(random, storm): Promise<boolean> {
    const { world } = this;
    const name = ["", ...world.sites.keys()][random.integer(world.sites.size + 1)];
    const draw = random.uniform();
    if (draw > 0.4) return false;
    const wait = async () => {
      await world.clock.pass([0.005, 0.1, 1.5][random.integer(3)] * random.uniform());
      await world.until("every process to be back", () => storm.down === 0);
    };
    await wait();
    if (name && !(world.site(name) instanceof WorldSite)) {
      if (draw < 0.15) await this.upgrade(name);
      return false;
    }
    if (draw > 0.1 || !this.snapshots.has(name)) {
      this.snapshots.set(name, await (name ? world.site(name) : world).snapshot());
      if (draw > 0.2) return false;
      await wait();
    }
    if (name) await this.rollBackSite(name, random.uniform() < 0.25);
    // Only an agent that can state its ledger brings a coordinator up to date.
    else if (this.isUpgraded()) await this.rollBackCoordinator();
    else return false;
    return true;
  }

  /** As a steward would, whenever their site has paused in doubt. A crash must never cause that. */
  reconcile() {
    for (const site of this.world.sites.values()) {
      if (site.ledger.setting("doubt") !== "unreconciled") continue;
      assert.ok(this.rolledBack.has(site.name), "a crash left the journal ahead");
      this.tally.paused++;
      reconcile(site.books);
    }
  }

  private isUpgraded() {
    return [...this.world.sites.values()].every((site) => site instanceof WorldSite);
  }

  private async upgrade(name: string) {
    this.tally.upgrades++;
    await this.world.upgrade(name, ...this.setUp(name));
  }

  private async rollBackSite(name: string, keepJournal: boolean) {
    const site = this.world.site(name);
    this.tally.sitesBack++;
    this.rolledBack.add(name);
    site.kill();
    this.snapshots.get(name)({ keepJournal });
    if (!keepJournal) this.wiretap.rolledBack(name);
    await site.start();
  }

  private async rollBackCoordinator() {
    const { world } = this;
    const replicas = [...world.replicas];
    this.tally.storesBack++;
    for (const replica of replicas) replica.kill();
    await this.snapshots.get("")();
    for (let count = 0; count < replicas.length; count++) await world.startReplica();
  }
}
