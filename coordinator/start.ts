import { systemClock } from "../services/base/clock.js";
import { BadInput, messageOf } from "../services/base/errors.js";
import type { Log } from "../services/base/log.js";
import { addressOf } from "../services/protocol/transport/address.js";
import type { OpenHub } from "../services/protocol/transport/index.js";
import { buildApi } from "./api/server.js";
import { startCoordinator } from "./coordinator.js";
import { listenAddress, usesNats, type Config } from "./setup/config.js";
import { CoordinatorFolder } from "./setup/folder.js";
import { isPostgresUrl } from "./store/connect.js";
import { endLease } from "./store/leases.js";

export interface Serving {
  url: string;
  stop(): Promise<void>;
}

function hubOf(folder: CoordinatorFolder, log: Log): OpenHub {
  const { federation, transport } = folder.config;
  const address = transport.address ? listenAddress(transport.address) : addressOf(transport.url);
  return async (events) => {
    if (!usesNats(folder.config)) {
      const { grpcHub } = await import("../services/protocol/transport/grpc.js");
      return grpcHub(address, folder.tls("keys/server"), events);
    }
    const { natsHub } = await import("../services/protocol/transport/nats.js");
    const tls = transport.plaintext ? undefined : folder.tls("keys/client");
    let last: string | undefined;
    return natsHub({ federation, address, tls }, events, (reason) => {
      if (reason === undefined) log.info({}, "connected to NATS");
      else if (reason !== last) log.warn({ reason }, "not connected to NATS; retrying");
      last = reason;
    });
  };
}

function httpsOf(
  folder: CoordinatorFolder,
  { api }: Config,
): { cert: string; key: string } | undefined {
  if (api.url.startsWith("http:")) return undefined;
  const { certificate = "keys/server.crt", key = "keys/server.key" } = api;
  return { cert: folder.read(certificate), key: folder.read(key) };
}

/** Runs one replica of the coordinator from its folder. `listen` overrides the API's address. */
export async function serveCoordinator(dir: string, log: Log, listen?: string): Promise<Serving> {
  const folder = new CoordinatorFolder(dir, listen);
  const { config, sender } = folder;
  const undo: (() => Promise<unknown>)[] = [];
  const stop = async (): Promise<void> => {
    for (const step of undo.splice(0).reverse()) await step();
  };
  try {
    const store = await folder.openStore();
    undo.push(() => store.close());
    // A file serves one coordinator, so any lease in it is a dead one's.
    if (!isPostgresUrl(folder.storePlace)) await store.write(({ db }) => endLease(db));
    const basics = { sender, settings: config, store, clock: systemClock, log };
    const coordinator = await startCoordinator(basics, hubOf(folder, log));
    undo.push(() => coordinator.stop());
    const api = await buildApi(coordinator, {
      authority: folder.credentials("keys/authority"),
      https: httpsOf(folder, config),
      oidc: config.oidc,
    });
    undo.push(() => api.close());
    await api.listen(listenAddress(config.api.listen)).catch((error: unknown) => {
      throw new BadInput(`cannot listen on ${config.api.listen}: ${messageOf(error)}`);
    });
  } catch (error) {
    await stop();
    throw error;
  }
  log.info({ url: config.api.url, federation: config.federation }, "coordinator ready");
  return { url: config.api.url, stop };
}
