// The NATS and PostgreSQL servers that a demo may be pointed at. It leaves nothing on them.
import { connect, isPostgresUrl, schemaOf } from "../../coordinator/store/connect.js";
import { BadInput, messageOf } from "../../services/base/errors.js";
import { addressOf, isLoopback } from "../../services/protocol/transport/address.js";

export interface Servers {
  transport?: string | undefined;
  store?: string | undefined;
}

async function clearStreams(transport: string, federation: string): Promise<void> {
  const { clearNats } = await import("../../services/protocol/transport/nats.js");
  await clearNats({ federation, address: addressOf(transport), tls: undefined });
}

export async function checkServers({ transport, store }: Servers): Promise<void> {
  if (store !== undefined && !isPostgresUrl(store))
    throw new BadInput("--store takes a postgres:// URL");
  if (transport === undefined) return;
  if (!transport.startsWith("nats://") || !URL.canParse(transport)) {
    throw new BadInput("--transport takes a URL such as nats://127.0.0.1:4222");
  }
  if (!isLoopback(addressOf(transport).host))
    throw new BadInput("a demo's NATS server must be on loopback");
  await clearStreams(transport, "demo").catch((error: unknown) => {
    throw new Error(
      `cannot use NATS at ${transport}, which needs JetStream (-js): ${messageOf(error)}`,
    );
  });
}

export async function clearServers(
  { transport, store }: Servers,
  federation: string,
): Promise<void> {
  if (transport !== undefined) await clearStreams(transport, federation);
  if (store === undefined) return;
  const db = await connect(store, federation);
  await db.schema
    .dropSchema(schemaOf(federation))
    .cascade()
    .execute()
    .finally(() => db.destroy());
}
