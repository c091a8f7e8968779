// Random histories of one site's exports, labels, renames, restores and studies. Each person's loss
// is added up from the frames that the sums really read, and from nothing in the ledgers.
import { expect, test } from "vitest";
import { publicRandom } from "../../services/numerics/random.js";
import { reconcile } from "../../site-agent/reconcile.js";
import { exportOf, yearly } from "../support/hospital.js";
import { World } from "../support/world.js";

const HISTORIES = Number(process.env.HISTORIES ?? 8);
const STEPS = 40;
const CAP = 3;
const PEOPLE = 24;

class History {
  readonly losses = new Map();
  private years = undefined;
  private nextYear = 2020;
  private names = ["trial"];
  private register = undefined;
  private restore;
  private visits = [];

  constructor(
    private readonly world,
    private readonly random,
    private readonly tally,
  ) {}

  get site() {
    return this.world.site("a");
  }

  happens(chance: number) {
    return this.random.uniform() < chance;
  }

  pick(choices) {
    return choices[this.random.integer(choices.length)];
  }

  /** People come and go, and each export labels them as it likes. */
  newExport() {
    const ids = Array.from({ length: PEOPLE }, (_, id) => id).filter(() => this.happens(0.4));
    const labels = [...(this.years ?? []), this.nextYear - 1, this.nextYear - 1, ""];
    this.visits = [...ids, ...ids.slice(0, 3)].map((id) => [id, this.pick(labels)]);
    return this.serve();
  }

  changeLevels() {
    const kept = (this.years ?? []).filter(() => this.happens(0.85));
    this.years = this.happens(0.1) ? undefined : [...kept, this.nextYear++];
    return this.newExport();
  }

  /** Under a new name or beside the old one; the steward may say that the ids are the same. */
  rename() {
    const name = `trial ${this.random.integer(3)}`;
    this.names = [...new Set([name, ...(this.happens(0.3) ? this.names.slice(0, 1) : [])])];
    this.register = this.happens(0.7) ? "trial" : undefined;
    return this.serve();
  }

  backUp() {
    this.restore = this.site.snapshot();
  }

  async goBack() {
    if (!this.restore) return;
    this.tally.restores++;
    this.site.kill();
    this.restore({ keepJournal: this.happens(0.5) });
    await this.stock();
    await this.site.start();
    await this.world.untilKnown();
    if (this.site.ledger.setting("doubt")) reconcile(this.site.books);
    await this.world.untilKnown();
  }

  async study() {
    const latest = this.years?.slice(-1 - this.random.integer(2));
    const cohorts = latest && this.happens(0.85) ? { cohorts: latest } : {};
    const dataset = this.pick(this.names);
    // The coordinator forgets, so that it is the site's ledger which must refuse.
    await this.world.db.deleteFrom("accounts").execute();
    const view = await this.world.run({
      dataset,
      method: "count",
      privacy: { rho: 1 },
      ...cohorts,
    });
    await this.world.settled();
    this.tally[view.state]++;
    if (view.state === "refused") expect(view.error).toMatch(/budget of the site/);
  }

  async serve() {
    await this.stock();
    await this.world.untilKnown();
  }

  async stock() {
    const { site, register } = this;
    const dataset = { columns: exportOf(this.visits), dictionary: yearly(this.years), register };
    const watch = (data) => this.charge(data);
    const each = (entry) => Object.fromEntries(this.names.map((name) => [name, entry]));
    site.setRules({ policy: { budget: { rho: CAP } }, datasets: each({ register }) });
    await site.stock(each({ ...dataset, watch }));
  }

  private async charge(people) {
    const values = [{ op: "column", name: "x" }];
    const frame = await people.select({ values, groups: [], reduce: "max" });
    for (const id of frame.values[0]) this.losses.set(id, (this.losses.get(id) ?? 0) + 1);
  }
}

const EVENTS = { study: 10, newExport: 2, changeLevels: 4, rename: 1, backUp: 2, goBack: 1 };
const DRAWS = Object.entries(EVENTS).flatMap(([event, weight]) => Array(weight).fill(event));

test(`in ${HISTORIES} random histories nobody's loss passes the cap`, async () => {
  const tally = { done: 0, refused: 0, restores: 0, full: 0 };
  for (let seed = 0; seed < HISTORIES; seed++) {
    const world = await World.create({ sites: { a: { x: [] } } });
    const history = new History(world, publicRandom(seed), tally);
    await history.newExport();
    for (let step = 0; step < STEPS; step++) await history[history.pick(DRAWS)]();
    const largest = Math.max(0, ...history.losses.values());
    expect(largest, `seed ${seed}`).toBeLessThanOrEqual(CAP);
    tally.full += Number(largest === CAP);
    await world.close();
  }
  // Cohorts must really let more studies run than one cap does, and the cap must really bind.
  expect(tally.done).toBeGreaterThan(1.5 * CAP * HISTORIES);
  for (const count of Object.values(tally)) expect(count).toBeGreaterThan(HISTORIES / 3);
}, 600_000);
