import { jetstream } from "@nats-io/jetstream";
import { connect, type ConnectionOptions, type NatsConnection } from "@nats-io/transport-node";
import { setTimeout as sleep } from "node:timers/promises";
import { every, systemClock, type Cancel } from "../../base/clock.js";
import { BadInput, messageOf } from "../../base/errors.js";
import { addressText, isLoopback, serverNameOf, type Address } from "./address.js";
import { plainFailure } from "./failures.js";
import { FRAME_OVERHEAD, toFrames } from "./frames.js";
import type { TlsFiles } from "./index.js";
import { routeTo, type Route } from "./proxy.js";

const REDIAL_MILLISECONDS = 500;
const MAX_QUEUED_MESSAGES = 4096;
const CHECK_MILLISECONDS = 3000;

/**
 * How much travels ahead of its acknowledgements, in either direction. Half a megabyte fills a line
 * of 40 Mbit/s with a round trip of 100 ms, and one of 0.5 Mbit/s carries it within the ten seconds
 * after which a server drops a "slow consumer".
 */
export const WINDOW = { frames: 8, frameBytes: 64 * 1024 };

export interface NatsServer {
  federation: string;
  address: Address;
  /** The cluster's other servers, each tried in its turn. */
  others?: readonly Address[] | undefined;
  /** Absent only in a demo. */
  tls: TlsFiles | undefined;
  proxy?: string | undefined;
}

export interface SessionEvents {
  inbox?: string;
  /** Subscribes, and makes what the server may have forgotten. It runs on every connection. */
  prepare(connection: NatsConnection): Promise<void>;
  /** Runs every few seconds. It throws if the connection must be prepared anew. */
  check?(): Promise<void>;
  connected(): void;
  disconnected(reason: string): void;
}

export function connectTo(
  server: NatsServer,
  via: Address,
  inbox?: string,
): Promise<NatsConnection> {
  const { tls, address } = server;
  if (!tls && !isLoopback(address.host)) {
    throw new BadInput("NATS without TLS is for a demo on loopback only");
  }
  const options: ConnectionOptions = {
    servers: addressText(via),
    reconnect: false,
    timeout: 10_000,
    pingInterval: 10_000,
    maxPingOut: 6,
    ...(inbox && { inboxPrefix: inbox }),
  };
  if (!tls) return connect(options);
  const { authority: ca, certificate: cert, key } = tls;
  const secured = { ca, cert, key, servername: serverNameOf(address) };
  return connect({ ...options, tls: secured });
}

type Way = Route & { target: Address };

/** Asked before each window of a message's frames, from 0. False gives the message up. */
export type Gate = (window: number) => Promise<boolean>;

/** A connection to NATS that is made anew, and prepared anew, whenever it fails. */
export class NatsSession {
  private connection: NatsConnection | undefined;
  private readonly stopping = new AbortController();
  private readonly running: Promise<void>;
  private readonly queues = new Map<string, { tail: Promise<void>; length: number }>();

  private constructor(
    private readonly server: NatsServer,
    private readonly routes: Way[],
    private readonly events: SessionEvents,
  ) {
    this.running = this.stayConnected();
  }

  static async open(server: NatsServer, events: SessionEvents): Promise<NatsSession> {
    const routes = [server.address, ...(server.others ?? [])].map(async (target) => ({
      ...(await routeTo(target, server.proxy, events.disconnected)),
      target,
    }));
    return new NatsSession(server, await Promise.all(routes), events);
  }

  get isConnected(): boolean {
    return this.connection !== undefined;
  }

  /** Publishes a message's frames in order, after what is already queued for the subject. */
  publish(subject: string, bytes: Uint8Array, gate?: Gate): void {
    const { connection } = this;
    const queue = this.queues.get(subject) ?? { tail: Promise.resolve(), length: 0 };
    if (!connection || queue.length >= MAX_QUEUED_MESSAGES) return;
    const size = Math.min(WINDOW.frameBytes, connection.info!.max_payload - FRAME_OVERHEAD);
    const send = async (): Promise<void> => {
      const stream = jetstream(connection, { timeout: 30_000 });
      const stored: Promise<unknown>[] = [];
      for (const [at, frame] of toFrames(bytes, size).entries()) {
        const window = at / WINDOW.frames;
        if (gate && Number.isInteger(window) && !(await gate(window))) break;
        await stored[at - WINDOW.frames];
        stored.push(stream.publish(subject, frame));
        // A failure is met where the frame is awaited.
        stored[at]!.catch(() => {});
      }
      await Promise.all(stored);
    };
    queue.length++;
    queue.tail = queue.tail
      .then(send)
      .catch((error: unknown) => this.restart(connection, messageOf(error)))
      .finally(() => queue.length--);
    this.queues.set(subject, queue);
  }

  async close(): Promise<void> {
    this.stopping.abort();
    await this.connection?.close();
    await this.running;
    for (const route of this.routes) route.close();
  }

  private async restart(connection: NatsConnection, reason: string): Promise<void> {
    if (connection.isClosed()) return;
    this.events.disconnected(plainFailure(reason));
    await connection.close();
  }

  private async stayConnected(): Promise<void> {
    const { signal } = this.stopping;
    for (let turn = 0; !signal.aborted; turn++) {
      const reason = await this.connectOnce(this.routes[turn % this.routes.length]!).catch(
        messageOf,
      );
      if (!signal.aborted) this.events.disconnected(plainFailure(reason));
      await sleep(REDIAL_MILLISECONDS, undefined, { signal }).catch(() => {});
    }
  }

  private async connectOnce({ target, address }: Way): Promise<string> {
    const connection = await connectTo(
      { ...this.server, address: target },
      address,
      this.events.inbox,
    );
    let stopChecking: Cancel | undefined;
    try {
      await this.events.prepare(connection);
      if (this.stopping.signal.aborted) return "closed";
      this.connection = connection;
      this.events.connected();
      stopChecking = every(systemClock, CHECK_MILLISECONDS, () =>
        this.events.check?.().catch((error: unknown) => this.restart(connection, messageOf(error))),
      );
      return messageOf((await connection.closed()) ?? "the connection closed");
    } finally {
      stopChecking?.();
      this.connection = undefined;
      await connection.close();
    }
  }
}
