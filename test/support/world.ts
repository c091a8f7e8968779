// A whole federation in one process: the real agents, coordinator, ledgers and store, over a
// network, a clock and disks that the test controls.
import { join } from "node:path";
import { startCoordinator } from "../../coordinator/coordinator.js";
import { settingsSchema } from "../../coordinator/settings.js";
import { connect } from "../../coordinator/store/connect.js";
import { TABLES } from "../../coordinator/store/migrations.js";
import { enrolSite, inviteSite } from "../../coordinator/store/sites.js";
import { batches, Store } from "../../coordinator/store/store.js";
import { studyRow } from "../../coordinator/store/studies.js";
import { submit } from "../../coordinator/studies/submit.js";
import { viewOf } from "../../coordinator/studies/views.js";
import { Sender } from "../../services/protocol/identity/envelope.js";
import { randomId, SigningKey } from "../../services/protocol/identity/keys.js";
import { silentLog } from "../../services/base/log.js";
import { MemoryNetwork } from "../../services/protocol/transport/memory.js";
import { COORDINATOR } from "../../services/protocol/wire/messages.js";
import { Life } from "./life.js";
import { released } from "./release.js";
import { eventually, scratchFolder } from "./scratch.js";
import { VirtualClock } from "./virtual-clock.js";
import { WorldSite } from "./world-site.js";

export const DICTIONARY = {
  columns: {
    x: { type: "number" },
    secret: { type: "number" },
    arm: { type: "category", levels: ["a", "b"] },
  },
};

export const columnsOf = (people: number) => ({
  x: Array.from({ length: people }, (_, at) => at % 10),
  secret: Array.from({ length: people }, (_, at) => at),
  arm: Array.from({ length: people }, (_, at) => (at % 2 ? "a" : "b")),
});

export const COUNT = { method: "count", privacy: { rho: 1 } };
/** With no bounds given, it takes several rounds. */
export const MEAN = { method: "mean", column: "x", privacy: { rho: 1 } };

export class World {
  sender = new Sender(`world-${randomId(4)}`, COORDINATOR, SigningKey.generate());
  readonly formerKeys = [];
  readonly sites = new Map<string, WorldSite>();
  readonly replicas = [];
  readonly network;
  readonly clock;
  readonly settings;
  /** Asked around every write of every process. */
  crashes = () => false;
  /** Told of each crash, with the function that restarts the process. */
  onCrash: (restart) => void = () => {};
  private readonly leftovers = [];
  db;
  store;

  private constructor(options) {
    this.clock = options.clock ?? new VirtualClock();
    this.settings = settingsSchema.parse(options.settings ?? {});
    this.network = new MemoryNetwork(({ bytes }, deliver) =>
      this.clock.after(1, () => deliver(bytes)),
    );
  }

  /**
   * Options: `sites` (columns by name; default three of 100 people), `dictionary`, `rules` (parts
   * of site.yaml), `settings` (of coordinator.yaml), `store` (a URL), `clock`, `replicas`,
   * and `released`: the sites that run the first release.
   */
  static async create(options = {}) {
    const world = new World(options);
    const { sites = { a: columnsOf(100), b: columnsOf(100), c: columnsOf(100) } } = options;
    for (const [name, columns] of Object.entries(sites)) {
      const isOld = options.released?.includes(name);
      const Site = isOld ? (await released("test/support/world-site.js")).WorldSite : WorldSite;
      world.sites.set(
        name,
        new Site(world, name, columns, options.dictionary ?? DICTIONARY, options.rules),
      );
    }
    await world.openStore(options.store);
    for (let count = 0; count < (options.replicas ?? 1); count++) await world.startReplica();
    for (const site of world.sites.values()) {
      site.acceptManifest();
      await site.start();
    }
    await world.untilKnown();
    return world;
  }

  /** A new, empty store with every site enrolled. */
  async openStore(place = ":memory:") {
    await this.db?.destroy();
    this.db = await connect(place, this.sender.federation);
    this.store = new Store(this.db, this.sender.key, this.clock);
    for (const site of this.sites.values()) await this.enrol(site);
  }

  /** Gives the function that puts the store back as it is now. */
  async snapshot() {
    const tables = await this.store.read((db) =>
      db.transaction().execute(async (all) => {
        const rows = [];
        for (const { name } of TABLES)
          rows.push([name, await all.selectFrom(name).selectAll().execute()]);
        return rows;
      }),
    );
    const stored = (value) => (value instanceof ArrayBuffer ? new Uint8Array(value) : value);
    const storable = (row) =>
      Object.fromEntries(Object.entries(row).map(([column, value]) => [column, stored(value)]));
    return () =>
      this.db.transaction().execute(async (db) => {
        for (const [name, rows] of tables) {
          await db.deleteFrom(name).execute();
          for (const batch of batches(rows))
            await db.insertInto(name).values(batch.map(storable)).execute();
        }
      });
  }

  /** Stops a site of the first release, and starts the present agent on its disk. */
  async upgrade(name: string, columns, rules) {
    const old = this.site(name);
    old.kill();
    const [folder, remove] = scratchFolder();
    this.leftovers.push(remove);
    const path = join(folder, "ledger.db");
    old.ledger.database.run("vacuum into ?", path);
    old.close();
    const key = SigningKey.fromPem(old.sender.key.toPem());
    const site = new WorldSite(this, name, columns, DICTIONARY, rules, { key, path });
    site.ledger.database.all("pragma synchronous = off");
    site.journal = old.journal;
    for (const [study, secret] of old.keys) site.keys.set(study, secret);
    this.sites.set(name, site);
    await site.start();
  }

  async enrol({ name, sender }) {
    const secret = await inviteSite(this.store, name, 1, true);
    await enrolSite(this.store, secret, sender.key.publicKey, async () => "");
  }

  get coordinator() {
    return this.replicas[0].coordinator;
  }

  site(name: string) {
    return this.sites.get(name);
  }

  async startReplica() {
    let hub;
    const life = new Life(
      this.clock,
      () => replica.coordinator && this.crashes(),
      () => {
        replica.kill();
        this.onCrash(() => this.startReplica());
      },
    );
    const replica = {
      coordinator: undefined,
      kill: () => {
        life.isDead = true;
        void hub.close();
        this.replicas.splice(this.replicas.indexOf(replica), 1);
      },
    };
    const { sender, settings, formerKeys } = this;
    const basics = {
      sender,
      settings,
      formerKeys,
      store: mortalStore(this, life),
      clock: life.clock,
      log: silentLog,
    };
    replica.coordinator = await startCoordinator(
      basics,
      async (events) => (hub = await this.network.hub(events)),
    );
    this.replicas.push(replica);
    return replica;
  }

  until(what: string, ask, seconds?) {
    return this.clock.until?.(what, ask, seconds) ?? eventually(what, ask, seconds);
  }

  /** Until every replica has each site's present status. */
  async untilKnown() {
    for (const site of this.sites.values()) site.agent?.refresh();
    await this.clock.pass?.(0.1);
    const isKnown = ({ coordinator: { directory, switchboard } }, name) =>
      switchboard.greetings.has(name) &&
      directory.site(name)?.status?.fingerprint ===
        switchboard.greetings.get(name).hello.statusFingerprint;
    await this.until("the handshake", () =>
      this.replicas.every((replica) =>
        [...this.sites.keys()].every((name) => isKnown(replica, name)),
      ),
    );
  }

  async submit(document, extras = {}) {
    return (await submit({ document, analyst: "ada", ...extras }, this.coordinator)).id;
  }

  row(id: string) {
    return this.store.read((db) => studyRow(db, id));
  }

  async finished(id: string, seconds?) {
    await this.until(`study ${id}`, async () => (await this.row(id)).finished, seconds);
    return this.view(id);
  }

  async view(id: string) {
    return viewOf(this.coordinator, await this.row(id));
  }

  async run(document, extras = {}) {
    return this.finished(await this.submit(document, extras));
  }

  /** Until every site has closed every finished study. */
  settled() {
    const open = () =>
      this.db.selectFrom("holds").select("site").where("state", "!=", "settled").limit(1).execute();
    return this.until("the accounts to settle", async () => (await open()).length === 0);
  }

  async close() {
    for (const { coordinator } of this.replicas) await coordinator.stop();
    for (const site of this.sites.values()) site.close();
    await this.db.destroy();
    for (const remove of this.leftovers) remove();
  }
}

function mortalStore({ db, sender, clock }: World, life: Life) {
  return new (class extends Store {
    read(work) {
      return super.read((on) => (life.isDead ? Promise.reject(new Error("dead")) : work(on)));
    }

    async write(work) {
      const result = await super.write(async (writing) => {
        const done = await work(writing);
        life.mayCrash();
        return done;
      });
      await super.read(async () => life.mayCrash());
      return result;
    }
  })(db, sender.key, clock);
}
