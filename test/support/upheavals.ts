// What befalls a simulated federation now and then, in the midst of its other faults.
import assert from "node:assert/strict";
import { endStudy } from "../../coordinator/store/studies.js";
import { Sender } from "../../services/protocol/identity/envelope.js";
import { SigningKey } from "../../services/protocol/identity/keys.js";
import { Manifest } from "../../services/protocol/identity/manifest.js";
import { closeStudy } from "../../site-agent/books.js";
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

  /** Plays at most one upheaval at a random moment. Gives whether it may have ended studies. */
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
    if (draw > 0.37 && this.isUpgraded()) {
      await this.rotate();
      return true;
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
    this.trustPresentKey(site);
    await site.start();
  }

  /** Replaces the coordinator's key by force, with studies under way. */
  private async rotate() {
    const { world } = this;
    this.tally.rotations++;
    await this.whileCoordinatorIsDown(async () => {
      const { federation, name, key } = world.sender;
      world.formerKeys.push(key.publicKey);
      world.sender = new Sender(federation, name, SigningKey.generate());
      this.snapshots.delete("");
      await world.store.write(async (writing) => {
        const open = writing.db.selectFrom("studies").selectAll().where("finished", "is", null);
        for (const study of await open.execute()) {
          await endStudy(writing, study, { state: "failed", error: "the keys were replaced" });
        }
      });
    });
    for (const site of world.sites.values()) {
      site.kill();
      this.trustPresentKey(site);
      await site.start();
    }
    await world.until("the new manifest", () =>
      world.replicas.every(({ coordinator: { directory } }) =>
        directory.sites.every(({ status }) => status.manifest === directory.manifest.fingerprint),
      ),
    );
  }

  private trustPresentKey({ ledger, books }) {
    const pinned = Manifest.parse(ledger.setting("manifest")).document;
    const coordinatorKey = this.world.sender.key.publicKey;
    if (pinned.coordinatorKey === coordinatorKey) return;
    for (const { id } of ledger.overdue(Infinity)) closeStudy(books, id, "the keys were replaced");
    ledger.set("manifest", new Manifest({ ...pinned, coordinatorKey }).text);
  }

  private rollBackCoordinator() {
    this.tally.storesBack++;
    return this.whileCoordinatorIsDown(this.snapshots.get(""));
  }

  private async whileCoordinatorIsDown(work) {
    const { world } = this;
    const replicas = [...world.replicas];
    for (const replica of replicas) replica.kill();
    await work();
    for (let count = 0; count < replicas.length; count++) await world.startReplica();
  }
}
