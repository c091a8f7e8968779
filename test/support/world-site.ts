import { Losses } from "../../services/accounts/holds.js";
import { arrayTable } from "../../services/data/arrays.js";
import { siteData } from "../../services/data/select.js";
import { Sender } from "../../services/protocol/identity/envelope.js";
import { randomId, SigningKey } from "../../services/protocol/identity/keys.js";
import { silentLog } from "../../services/base/log.js";
import { Agent } from "../../site-agent/agent.js";
import { Ledger } from "../../site-agent/ledger/ledger.js";
import { admittedBy, pinCohorts } from "../../site-agent/ledger/pins.js";
import { policySchema } from "../../site-agent/rules.js";
import { Steward } from "../../site-agent/steward.js";
import { heldData } from "./held-data.js";
import { Life } from "./life.js";
import { UnsharedDatabase } from "./short-cuts.js";

/** A site of a `World`. Its ledger, journal and vault outlive its agent, as a disk would. */
export class WorldSite {
  readonly sender;
  readonly books;
  readonly steward;
  readonly keys = new Map<string, string>();
  journal;
  setup;
  agent;
  private running;

  constructor(
    private readonly world,
    readonly name: string,
    columns,
    private readonly dictionary,
    rules = {},
    { key: signingKey = SigningKey.generate(), path = ":memory:" } = {},
  ) {
    const { federation, key } = world.sender;
    this.sender = new Sender(federation, name, signingKey);
    this.books = {
      ledger: new Ledger(new UnsharedDatabase(path), this.sender.key, world.clock),
      journal: {
        read: () => this.journal,
        begin: (id) => (this.journal = { id, entries: [] }),
        append: (entry) => this.journal.entries.push(entry),
      },
      vault: {
        studies: () => [...this.keys.keys()],
        get: (study) => this.keys.get(study),
        put: (study, secret) => this.keys.set(study, secret),
        erase: (study) => this.keys.delete(study),
      },
    };
    const identity = {
      federation,
      site: name,
      publicKey: this.sender.key.publicKey,
      coordinatorKey: key.publicKey,
    };
    this.steward = new Steward(this.books, identity, () => this.setup.rules);
    this.setRules(rules);
    this.load(columns);
  }

  get ledger() {
    return this.books.ledger;
  }

  /** Spent and reserved, as ρ. */
  get held() {
    return Number(new Losses(this.ledger.holds()).of().rho) / 1e12;
  }

  setRules({ policy, ...rest }) {
    const parsed = policySchema.parse({ budget: { rho: 1000 }, approval: "automatic", ...policy });
    this.change({
      rules: { analysts: {}, datasets: { trial: {} }, retired: [], ...rest, policy: parsed },
    });
  }

  load(columns, { name = "trial", version = undefined, snapshot = "first" } = {}) {
    const { dictionary } = this;
    const declared = { name: this.name, version, notCollected: [] };
    const table = arrayTable(columns, dictionary);
    const data = heldData(table, dictionary);
    this.change({ holdings: [{ name, dictionary, snapshot, declared, table, data }] });
  }

  /** Loads data sets as an agent does, with their people pinned. `watch` sees what sums may read. */
  async stock(datasets) {
    const holdings = [];
    for (const [name, dataset] of Object.entries(datasets)) {
      const { columns, dictionary = this.dictionary, register = name, version, watch } = dataset;
      const table = arrayTable(columns, dictionary);
      const pins = await pinCohorts(this.ledger.database, register, table, dictionary);
      const held = heldData(table, dictionary, pins);
      async function begin(sum) {
        const admitted = admittedBy(pins, sum.options.cohorts);
        await watch?.(siteData(table, { ...sum.options, dictionary, admitted }));
        return held.begin(sum);
      }
      holdings.push({
        ...{ name, dictionary, snapshot: randomId(8), register: pins?.register },
        declared: { name: this.name, version, notCollected: [] },
        data: { ...held, begin },
      });
    }
    this.change({ holdings });
  }

  /**
   * Gives the function that puts the disk back as it is now, while the agent is down: all of it, as
   * a machine's snapshot would, or the ledger alone, as a backup would.
   */
  snapshot() {
    const { database } = this.ledger;
    const names = database.all("select name from sqlite_master where type = 'table'");
    const tables = names.map(({ name }) => [name, database.all(`select * from ${name}`)]);
    const [journal, keys] = structuredClone([this.journal, this.keys]);
    const stored = (value) => (value instanceof ArrayBuffer ? new Uint8Array(value) : value);
    return ({ keepJournal = false } = {}) => {
      database.transaction(() => {
        for (const [name, rows] of tables) {
          database.run(`delete from ${name}`);
          for (const values of rows.map(Object.values)) {
            const places = values.map(() => "?").join();
            database.run(`insert into ${name} values (${places})`, ...values.map(stored));
          }
        }
      });
      if (keepJournal) return;
      this.journal = structuredClone(journal);
      this.keys.clear();
      for (const [study, key] of keys) this.keys.set(study, key);
    };
  }

  acceptManifest() {
    const { fingerprint, text } = this.world.coordinator.directory.manifest;
    this.steward.accept(fingerprint, text);
  }

  async start() {
    const { world, sender, books, setup } = this;
    const life = new Life(
      world.clock,
      () => this.agent && world.crashes(),
      () => {
        this.kill();
        world.onCrash(() => this.start());
      },
    );
    const { journal, vault } = books;
    const site = {
      ...{
        sender,
        setup,
        clock: life.clock,
        log: silentLog,
        coordinatorKey: world.sender.key.publicKey,
      },
      ledger: mortalLedger(books.ledger, sender.key, life),
      journal: { ...journal, append: life.writing(journal.append) },
      vault: { ...vault, put: life.writing(vault.put), erase: life.writing(vault.erase) },
    };
    this.running = { life, site, link: undefined };
    this.agent = await Agent.start(site, async (events) => {
      return (this.running.link = await world.network.link(this.name, life.muted(events)));
    });
  }

  kill() {
    if (!this.agent) return;
    this.agent = undefined;
    this.running.life.isDead = true;
    void this.running.link.close();
  }

  close() {
    this.kill();
    this.ledger.database.close();
  }

  private change(part) {
    this.setup = { ...this.setup, ...part };
    if (this.running) this.running.site.setup = this.setup;
  }
}

function mortalLedger({ database }, key, life: Life) {
  return new (class extends Ledger {
    transaction(work) {
      const result = super.transaction(() => {
        const done = work();
        life.mayCrash();
        return done;
      });
      life.mayCrash();
      return result;
    }
  })(database, key, life.clock);
}
