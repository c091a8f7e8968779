import { jetstream } from "@nats-io/jetstream";
import { connect, type ConnectionOptions, type NatsConnection } from "@nats-io/transport-node";
import { setTimeout as sleep } from "node:timers/promises";
import { BadInput, messageOf } from "../../base/errors.js";
import { addressText, isLoopback, serverNameOf, type Address } from "./address.js";
import { FRAME_BYTES, FRAME_OVERHEAD, toFrames } from "./frames.js";
import type { TlsFiles } from "./index.js";
import { routeTo, type Route } from "./proxy.js";

const REDIAL_MILLISECONDS = 500;
const MAX_QUEUED_MESSAGES = 4096;

export interface NatsServer {
  federation: string;
  address: Address;
  /** Absent only in a demo. */
  tls: TlsFiles | undefined;
  proxy?: string | undefined;
}

export interface SessionEvents {
  inbox?: string;
  /** Subscribes, and makes what the server may have forgotten. It runs on every connection. */
  prepare(connection: NatsConnection): Promise<void>;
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
    pingInterval: 10_000,
    maxPingOut: 6,
    ...(inbox && { inboxPrefix: inbox }),
  };
  if (!tls) return connect(options);
  const { authority: ca, certificate: cert, key } = tls;
  const secured = { ca, cert, key, servername: serverNameOf(address) };
  return connect({ ...options, tls: secured });
}

/** A connection to NATS that is made anew, and prepared anew, whenever it fails. */
export class NatsSession {
  private connection: NatsConnection | undefined;
  private readonly stopping = new AbortController();
  private readonly running: Promise<void>;
  private readonly queues = new Map<string, { tail: Promise<void>; length: number }>();

  private constructor(
    private readonly server: NatsServer,
    private readonly route: Route,
    private readonly events: SessionEvents,
  ) {
    this.running = this.stayConnected();
  }

  static async open(server: NatsServer, events: SessionEvents): Promise<NatsSession> {
    const route = await routeTo(server.address, server.proxy, events.disconnected);
    return new NatsSession(server, route, events);
  }

  get isConnected(): boolean {
    return this.connection !== undefined;
  }

  /** Publishes a message's frames in order, after what is already queued for the subject. */
  publish(
    subject: string,
    bytes: Uint8Array,
    before?: (connection: NatsConnection) => Promise<void>,
  ): void {
    const { connection } = this;
    const queue = this.queues.get(subject) ?? { tail: Promise.resolve(), length: 0 };
    if (!connection || queue.length >= MAX_QUEUED_MESSAGES) return;
    const size = Math.min(FRAME_BYTES, connection.info!.max_payload - FRAME_OVERHEAD);
    const send = async (): Promise<void> => {
      await before?.(connection);
      const stream = jetstream(connection, { timeout: 20_000 });
      for (const frame of toFrames(bytes, size)) await stream.publish(subject, frame);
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
    this.route.close();
  }

  private async restart(connection: NatsConnection, reason: string): Promise<void> {
    if (connection.isClosed()) return;
    this.events.disconnected(reason);
    await connection.close();
  }

  private async stayConnected(): Promise<void> {
    const { signal } = this.stopping;
    while (!signal.aborted) {
      const reason = await this.connectOnce().catch(messageOf);
      if (!signal.aborted) this.events.disconnected(reason);
      await sleep(REDIAL_MILLISECONDS, undefined, { signal }).catch(() => {});
    }
  }

  private async connectOnce(): Promise<string> {
    const connection = await connectTo(this.server, this.route.address, this.events.inbox);
    try {
      await this.events.prepare(connection);
      if (this.stopping.signal.aborted) return "closed";
      this.connection = connection;
      this.events.connected();
      return messageOf((await connection.closed()) ?? "the connection closed");
    } finally {
      this.connection = undefined;
      await connection.close();
    }
  }
}
