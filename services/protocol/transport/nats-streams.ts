import {
  AckPolicy,
  DeliverPolicy,
  JetStreamApiCodes,
  JetStreamApiError,
  jetstreamManager,
  RetentionPolicy,
  type JetStreamManager,
} from "@nats-io/jetstream";
import { nanos, type NatsConnection } from "@nats-io/transport-node";
import { setTimeout as sleep } from "node:timers/promises";
import { WINDOW } from "./nats-session.js";
import type { Subjects } from "./nats-subjects.js";

/** Old frames are of no use: the coordinator has asked again by then. */
const MAX_AGE = nanos(120_000);
/** A frame is pushed again only after a slow line has had time for a whole window. */
const PUSHED = { ack_wait: nanos(15_000), max_deliver: 3 };
/** So few frames wait in the stream for a site that none grows too old there. */
const MAX_WAITING = 4 * WINDOW.frames;
const STALLED_MILLISECONDS = 40_000;

/** Undefined in place of the server's "no such stream" or "no such consumer". */
async function ifAny<Found>(asking: Promise<Found>): Promise<Found | undefined> {
  const absent: number[] = [JetStreamApiCodes.StreamNotFound, JetStreamApiCodes.ConsumerNotFound];
  return asking.catch((error: unknown) => {
    if (error instanceof JetStreamApiError && absent.includes(error.code)) return undefined;
    throw error;
  });
}

/** What a replica keeps on the server, for the length of one connection. */
export class Streams {
  private readonly served = new Set<string>();

  private constructor(
    private readonly manager: JetStreamManager,
    private readonly subjects: Subjects,
    private readonly ownConsumer: string,
  ) {}

  /** Makes the streams that are missing, and has the sites' frames pushed to `inbox`. */
  static async open(
    connection: NatsConnection,
    subjects: Subjects,
    inbox: string,
  ): Promise<Streams> {
    const manager = await jetstreamManager(connection);
    const kept = { max_age: MAX_AGE, num_replicas: connection.info?.cluster ? 3 : 1 };
    for (const [name, subject, retention] of [
      [subjects.toSites, subjects.down("*"), RetentionPolicy.Workqueue],
      [subjects.toCoordinator, subjects.up("*"), RetentionPolicy.Interest],
    ] as const) {
      if (await ifAny(manager.streams.info(name))) continue;
      await manager.streams.add({ name, subjects: [subject], retention, ...kept });
    }
    const { name } = await manager.consumers.add(subjects.toCoordinator, {
      ...PUSHED,
      ack_policy: AckPolicy.Explicit,
      max_ack_pending: 8 * WINDOW.frames,
      deliver_subject: inbox,
      deliver_policy: DeliverPolicy.New,
      inactive_threshold: nanos(10_000),
    });
    return new Streams(manager, subjects, name);
  }

  /** Gives the site its consumer, or brings the one that it has up to date. */
  async serve(site: string): Promise<void> {
    if (this.served.has(site)) return;
    const { consumers } = this.manager;
    const { toSites } = this.subjects;
    const pace = { ...PUSHED, max_ack_pending: WINDOW.frames };
    const known = await ifAny(consumers.info(toSites, site));
    if (!known) {
      await consumers.add(toSites, {
        ...pace,
        ack_policy: AckPolicy.Explicit,
        durable_name: site,
        filter_subject: this.subjects.down(site),
        deliver_subject: this.subjects.delivery(site),
      });
    } else if (known.config.max_ack_pending !== pace.max_ack_pending) {
      await consumers.update(toSites, site, pace);
    }
    this.served.add(site);
  }

  /** Waits until the site has taken most of its frames. False if it has stopped taking them. */
  async untilRoomFor(site: string): Promise<boolean> {
    const began = Date.now();
    for (
      let pause = 5;
      Date.now() - began < STALLED_MILLISECONDS;
      pause = Math.min(2 * pause, 250)
    ) {
      const consumer = await ifAny(this.manager.consumers.info(this.subjects.toSites, site));
      if (consumer && consumer.num_pending <= MAX_WAITING) return true;
      await sleep(pause);
    }
    return false;
  }

  /** Makes again the sites' consumers that have been deleted. Throws if this replica's own has. */
  async mend(): Promise<void> {
    const { consumers, streams } = this.manager;
    const { toSites, toCoordinator } = this.subjects;
    await consumers.info(toCoordinator, this.ownConsumer);
    // Frames wait in this stream only for a site that is away, or that has no consumer.
    const { state } = await streams.info(toSites, { subjects_filter: this.subjects.down("*") });
    for (const subject of Object.keys(state.subjects ?? {})) {
      const site = subject.split(".").at(-1)!;
      this.served.delete(site);
      await this.serve(site);
    }
  }
}
