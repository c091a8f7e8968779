import { messageOf } from "../../services/base/errors.js";
import { randomId } from "../../services/protocol/identity/keys.js";
import { Slots } from "../../services/base/slots.js";
import type { Context } from "../context.js";
import {
  claim,
  endLease,
  ownedBy,
  release,
  renewLease,
  unowned,
  type Claim,
} from "../store/leases.js";
import { Fenced } from "../store/store.js";
import { FairQueue } from "../queue.js";
import { conduct } from "./conduct.js";
import { Seat } from "./run.js";

interface Active {
  epoch: number;
  stop: AbortController;
  finished: Promise<void>;
}

/** Claims studies from the store, a few at a time, and runs them. */
export class Runner {
  private readonly replica = randomId(8);
  private readonly active = new Map<string, Active>();
  private readonly seats: Slots;
  /** Claiming and comparing claims with the store must not interleave. */
  private readonly turn = new Slots(1);
  private readonly queue = new FairQueue();
  private renewed = -Infinity;
  private isWaking = false;
  private isStopped = false;

  constructor(private readonly context: Context) {
    this.seats = new Slots(context.settings.limits.running);
    context.news.on("submitted", () => this.wake());
    context.news.on("ended", (id) => this.drop(id));
  }

  get size(): number {
    return this.active.size;
  }

  /** Keeps this replica's lease, and brings what it runs into line with the store. */
  tend(): Promise<void> {
    const { store, clock, settings } = this.context;
    const lease = 1000 * settings.timing.lease;
    return this.turn.run(async () => {
      if (this.isStopped) return;
      if (clock.now() - this.renewed >= lease / 5) {
        await store.write((writing) => renewLease(writing, this.replica, lease));
        this.renewed = clock.now();
      }
      const owned = await store.read((db) => ownedBy(db, this.replica));
      const epochs = new Map(owned.map(({ id, epoch }) => [id, epoch]));
      for (const [id, { epoch }] of this.active) if (epochs.get(id) !== epoch) this.drop(id);
      for (const idle of owned.filter(({ id }) => !this.active.has(id))) {
        await store.write(({ db }) => release(db, idle));
      }
      await this.claimMore();
    });
  }

  /** Leaves each study where its log has it, for the next replica to take up at once. */
  async stop(): Promise<void> {
    this.isStopped = true;
    await this.turn.run(async () => {
      const running = [...this.active.values()];
      for (const id of this.active.keys()) this.drop(id);
      await Promise.all(running.map((study) => study.finished));
    });
    await this.context.store.write(({ db }) => endLease(db, this.replica)).catch(() => {});
  }

  private wake(): void {
    if (this.isWaking) return;
    this.isWaking = true;
    const claiming = this.turn.run(() => {
      this.isWaking = false;
      return this.claimMore();
    });
    // `tend` meets the same trouble soon, and reports it.
    claiming.catch(() => {});
  }

  private async claimMore(): Promise<void> {
    const { store, clock } = this.context;
    const room = this.seats.available;
    if (this.isStopped || room === 0) return;
    if ((await store.read((db) => unowned(db, clock.now(), 1))).length === 0) return;
    const claims = await store.write((writing) =>
      claim(writing, this.replica, room, (waiting) => this.queue.next(waiting, room)),
    );
    for (const claimed of claims) {
      this.drop(claimed.id);
      const stop = new AbortController();
      const finished = this.attempt(claimed, stop.signal);
      this.active.set(claimed.id, { epoch: claimed.epoch, stop, finished });
    }
  }

  private async attempt(claimed: Claim, signal: AbortSignal): Promise<void> {
    const seat = new Seat(this.seats, () => this.wake());
    try {
      await seat.take();
      await conduct(this.context, { claim: claimed, seat, signal });
    } catch (error) {
      this.context.log.warn({ study: claimed.id, reason: messageOf(error) }, "study set aside");
    } finally {
      if (this.active.get(claimed.id)?.epoch === claimed.epoch) this.active.delete(claimed.id);
      seat.leave();
    }
  }

  private drop(id: string): void {
    this.active.get(id)?.stop.abort(new Fenced(`study ${id} is no longer this replica's`));
  }
}
