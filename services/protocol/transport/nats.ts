// Two JetStream streams carry a federation's frames. Each site has a consumer on the one, and each
// replica a consumer on the other. The server pushes a few frames ahead of their acknowledgements.
import {
  AckPolicy,
  DeliverPolicy,
  jetstreamManager,
  RetentionPolicy,
  type ConsumerConfig,
} from "@nats-io/jetstream";
import { createInbox, nanos, type NatsConnection } from "@nats-io/transport-node";
import { Assembler } from "./frames.js";
import type { Hub, HubEvents, Link, LinkEvents } from "./index.js";
import { connectTo, NatsSession, type NatsServer } from "./nats-session.js";
import { Subjects } from "./nats-subjects.js";

/** Old frames are of no use: the coordinator has asked again by then. */
const MAX_AGE = nanos(120_000);

const PUSHED: Partial<ConsumerConfig> = {
  ack_policy: AckPolicy.Explicit,
  ack_wait: nanos(5000),
  max_ack_pending: 64,
  max_deliver: 3,
};

async function receive(
  connection: NatsConnection,
  subject: string,
  deliver: (origin: string, bytes: Uint8Array) => void,
): Promise<void> {
  const assemblers = new Map<string, Assembler>();
  connection.subscribe(subject, {
    callback(error, frame) {
      if (error || !frame.reply?.startsWith("$JS.ACK.")) return;
      frame.respond();
      const origin = frame.subject.split(".").at(-1)!;
      if (!assemblers.has(origin)) assemblers.set(origin, new Assembler());
      // The client reuses its buffers.
      const message = assemblers.get(origin)!.add(Uint8Array.prototype.slice.call(frame.data));
      if (message) deliver(origin, message);
    },
  });
  await connection.flush();
}

export async function natsHub(
  server: NatsServer,
  events: HubEvents,
  onProblem: (reason: string) => void,
): Promise<Hub> {
  const subjects = new Subjects(server.federation);
  const served = new Set<string>();
  const session = await NatsSession.open(server, {
    async prepare(connection) {
      served.clear();
      const { streams, consumers } = await jetstreamManager(connection);
      for (const [name, subject, retention] of [
        [subjects.toSites, subjects.down("*"), RetentionPolicy.Workqueue],
        [subjects.toCoordinator, subjects.up("*"), RetentionPolicy.Interest],
      ] as const) {
        await streams.add({ name, subjects: [subject], retention, max_age: MAX_AGE });
      }
      const inbox = createInbox();
      await receive(connection, inbox, events.message);
      await consumers.add(subjects.toCoordinator, {
        ...PUSHED,
        deliver_subject: inbox,
        deliver_policy: DeliverPolicy.New,
        inactive_threshold: nanos(10_000),
      });
    },
    connected() {},
    disconnected: onProblem,
  });
  const serve = async (site: string, connection: NatsConnection): Promise<void> => {
    if (served.has(site)) return;
    const { consumers } = await jetstreamManager(connection, { checkAPI: false });
    await consumers.add(subjects.toSites, {
      ...PUSHED,
      durable_name: site,
      filter_subject: subjects.down(site),
      deliver_subject: subjects.delivery(site),
    });
    served.add(site);
  };
  return {
    send: (site, bytes) =>
      session.publish(subjects.down(site), bytes, (connection) => serve(site, connection)),
    isConnected: () => session.isConnected,
    close: () => session.close(),
  };
}

export async function natsLink(
  server: NatsServer,
  site: string,
  events: LinkEvents,
): Promise<Link> {
  const subjects = new Subjects(server.federation);
  const session = await NatsSession.open(server, {
    inbox: subjects.inbox(site),
    prepare: (connection) =>
      receive(connection, subjects.delivery(site), (_, bytes) => events.message(bytes)),
    connected: events.connected,
    disconnected: events.disconnected,
  });
  return {
    send: (bytes) => session.publish(subjects.up(site), bytes),
    close: () => session.close(),
  };
}

/** Removes a federation's streams. It fails if the server is out of reach or lacks JetStream. */
export async function clearNats(server: NatsServer): Promise<void> {
  const connection = await connectTo(server, server.address);
  try {
    const { streams } = await jetstreamManager(connection);
    const { toSites, toCoordinator } = new Subjects(server.federation);
    for await (const name of streams.names()) {
      if (name === toSites || name === toCoordinator) await streams.delete(name);
    }
  } finally {
    await connection.close();
  }
}
