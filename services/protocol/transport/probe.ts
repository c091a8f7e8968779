// Tries the way to a server once, without disturbing an agent that is connected to it. Each says
// what it found, or throws why it failed.
import { once } from "node:events";
import { connect } from "node:tls";
import { messageOf } from "../../base/errors.js";
import { addressText, serverNameOf, type Address } from "./address.js";
import { meaningOf, plainFailure } from "./failures.js";
import type { TlsFiles } from "./index.js";
import type { NatsServer } from "./nats-session.js";
import { routeTo } from "./proxy.js";

const PATIENCE_MILLISECONDS = 15_000;

async function along(
  target: Address,
  proxy: string | undefined,
  dial: (via: Address) => Promise<void>,
): Promise<string> {
  let proxysWord: string | undefined;
  const route = await routeTo(target, proxy, (reason) => (proxysWord = reason));
  try {
    await dial(route.address);
    return `${addressText(target)} answers${proxy ? ", through the proxy" : ""}`;
  } catch (error) {
    throw new Error(`${addressText(target)}: ${proxysWord ?? plainFailure(messageOf(error))}`, {
      cause: error,
    });
  } finally {
    route.close();
  }
}

/** A gRPC server speaks first, once it has accepted the client's certificate. */
export function probeTls(server: {
  address: Address;
  tls: TlsFiles;
  proxy?: string | undefined;
}): Promise<string> {
  const { authority: ca, certificate: cert, key } = server.tls;
  return along(server.address, server.proxy, async (via) => {
    const socket = connect({
      ...via,
      ca,
      cert,
      key,
      servername: serverNameOf(server.address),
      ALPNProtocols: ["h2"],
    });
    socket.on("end", () => socket.destroy(new Error(meaningOf("turnedAway"))));
    await once(socket, "data", { signal: AbortSignal.timeout(PATIENCE_MILLISECONDS) }).finally(() =>
      socket.destroy(),
    );
  });
}

/** Of a cluster, one server is enough, and the others are named. */
export async function probeNats(server: NatsServer, needs?: "with JetStream"): Promise<string> {
  const { connectTo } = await import("./nats-session.js");
  const { jetstreamManager } = await import("@nats-io/jetstream");
  const outcomes = await Promise.allSettled(
    [server.address, ...(server.others ?? [])].map((address) =>
      along(address, server.proxy, async (via) => {
        const connection = await connectTo({ ...server, address }, via);
        await Promise.resolve(needs && jetstreamManager(connection)).finally(() =>
          connection.close(),
        );
      }),
    ),
  );
  const text = outcomes
    .map((one) => (one.status === "fulfilled" ? one.value : messageOf(one.reason)))
    .join("; ");
  if (outcomes.some(({ status }) => status === "fulfilled")) return text;
  throw new Error(text);
}
