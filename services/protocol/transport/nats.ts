// Two JetStream streams carry a federation's frames. Each site has a consumer on the one, and each
// replica a consumer on the other. The server pushes a few frames ahead of their acknowledgements.
import { jetstreamManager } from "@nats-io/jetstream";
import { createInbox, type NatsConnection } from "@nats-io/transport-node";
import { Assembler } from "./frames.js";
import type { Hub, HubEvents, Link, LinkEvents } from "./index.js";
import { connectTo, NatsSession, type NatsServer } from "./nats-session.js";
import { Streams } from "./nats-streams.js";
import { Subjects } from "./nats-subjects.js";

/** `deliver` hears of every frame, with the message if the frame completes one. */
async function receive(
  connection: NatsConnection,
  subject: string,
  deliver: (origin: string, message: Uint8Array | undefined) => void,
): Promise<void> {
  const assemblers = new Map<string, Assembler>();
  connection.subscribe(subject, {
    callback(error, frame) {
      if (error || !frame.reply?.startsWith("$JS.ACK.")) return;
      frame.respond();
      const origin = frame.subject.split(".").at(-1)!;
      if (!assemblers.has(origin)) assemblers.set(origin, new Assembler());
      // The client reuses its buffers.
      deliver(origin, assemblers.get(origin)!.add(Uint8Array.prototype.slice.call(frame.data)));
    },
  });
  await connection.flush();
}

/** `onProblem` hears why it is not connected, and undefined once it is. */
export async function natsHub(
  server: NatsServer,
  events: HubEvents,
  onProblem: (reason: string | undefined) => void,
): Promise<Hub> {
  const subjects = new Subjects(server.federation);
  let streams: Streams;
  const session = await NatsSession.open(server, {
    async prepare(connection) {
      const inbox = createInbox();
      await receive(connection, inbox, (site, message) =>
        message ? events.message(site, message) : events.arriving?.(site),
      );
      streams = await Streams.open(connection, subjects, inbox);
    },
    check: () => streams.mend(),
    connected() {
      onProblem(undefined);
      events.resumed?.();
    },
    disconnected: onProblem,
  });
  return {
    send: (site, bytes) =>
      session.publish(subjects.down(site), bytes, async (window) => {
        await streams.serve(site);
        return window === 0 || streams.untilRoomFor(site);
      }),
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
      receive(
        connection,
        subjects.delivery(site),
        (_, message) => message && events.message(message),
      ),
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
