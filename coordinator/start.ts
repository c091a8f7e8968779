import { existsSync } from "node:fs";
import type { Server } from "node:https";
import { join } from "node:path";
import { systemClock } from "../services/base/clock.js";
import { BadInput, messageOf } from "../services/base/errors.js";
import type { Log } from "../services/base/log.js";
import { lapseOf } from "../services/protocol/identity/validity.js";
import { addressOf } from "../services/protocol/transport/address.js";
import type { OpenHub, TlsFiles } from "../services/protocol/transport/index.js";
import type { NatsServer } from "../services/protocol/transport/nats-session.js";
import { buildApi } from "./api/server.js";
import { startCoordinator } from "./coordinator.js";
import { Certificates } from "./setup/certificates.js";
import { listenAddress, managesNats, usesNats, type Config } from "./setup/config.js";
import { CoordinatorFolder } from "./setup/folder.js";
import { meetingOf } from "./setup/members.js";
import { replacedKey } from "./setup/rotation.js";
import { keepUp, tendNatsFiles } from "./setup/upkeep.js";
import { isPostgresUrl } from "./store/connect.js";
import { keyHistory } from "./store/keys.js";
import { endLease } from "./store/leases.js";

export interface Serving {
  url: string;
  stop(): Promise<void>;
}

/** Where the coordinator listens for sites, or dials NATS. */
export function hubServer({ federation, transport }: Config, client: () => TlsFiles): NatsServer {
  return {
    federation,
    address: transport.address ? listenAddress(transport.address) : addressOf(transport.url),
    others: transport.others?.map(listenAddress),
    get tls() {
      return transport.plaintext ? undefined : client();
    },
  };
}

function hubOf(config: Config, certificates: Certificates, log: Log): OpenHub {
  const server = hubServer(config, () => certificates.get("keys/client"));
  return async (events) => {
    if (!usesNats(config)) {
      const { grpcHub } = await import("../services/protocol/transport/grpc.js");
      return grpcHub(server.address, certificates.get("keys/server"), events);
    }
    const { natsHub } = await import("../services/protocol/transport/nats.js");
    const logged = new Set<string>();
    return natsHub(server, events, (reason) => {
      if (reason === undefined) {
        logged.clear();
        log.info({}, "connected to NATS");
      } else if (!logged.has(reason)) {
        logged.add(reason);
        log.warn({ reason }, "not connected to NATS; retrying");
      }
    });
  };
}

function httpsOf(
  folder: CoordinatorFolder,
  certificates: Certificates,
): { cert: string; key: string } | undefined {
  const { url, certificate, key } = folder.config.api;
  if (url.startsWith("http:")) return undefined;
  if (certificate && key) return { cert: folder.read(certificate), key: folder.read(key) };
  const own = certificates.get("keys/server");
  return { cert: own.certificate, key: own.key };
}

/** Runs one replica of the coordinator from its folder. `listen` overrides the API's address. */
export async function serveCoordinator(dir: string, log: Log, listen?: string): Promise<Serving> {
  const folder = new CoordinatorFolder(dir, listen);
  const undo: (() => unknown)[] = [];
  const stop = async (): Promise<void> => {
    for (const step of undo.splice(0).reverse()) await step();
  };
  await assemble(folder, log, undo).catch(async (error: unknown) => {
    await stop();
    throw error;
  });
  const { api, federation } = folder.config;
  log.info({ url: api.url, federation }, "coordinator ready");
  return { url: api.url, stop };
}

/** Each part that is started adds what stops it to `undo`. */
async function assemble(
  folder: CoordinatorFolder,
  log: Log,
  undo: (() => unknown)[],
): Promise<void> {
  const { config, sender, authority } = folder;
  const store = await folder.openStore();
  undo.push(() => store.close());
  const { former: formerKeys } = await store.read(keyHistory);
  if (formerKeys.includes(sender.key.publicKey)) throw replacedKey();
  const lapse = lapseOf(authority);
  if (lapse) log.error({}, `the federation's authority ${lapse}: see veilsum rotate`);
  // A file serves one coordinator, so any lease in it is a dead one's.
  if (!isPostgresUrl(folder.storePlace)) await store.write(({ db }) => endLease(db));

  const certificates = new Certificates(folder, log);
  await certificates.refresh();
  const openHub = hubOf(config, certificates, log);
  const basics = { sender, formerKeys, settings: config, store, clock: systemClock, log };
  const coordinator = await startCoordinator(basics, openHub);
  undo.push(() => coordinator.stop());

  let https = httpsOf(folder, certificates);
  const hasNatsFiles = managesNats(config) && existsSync(join(folder.dir, "nats"));
  const api = await buildApi(coordinator, {
    ...{ https, oidc: config.oidc, meeting: meetingOf(folder) },
    authority: folder.credentials("keys/authority"),
    certificates: () => ({
      authority,
      api: https?.cert,
      sites: usesNats(config) ? undefined : certificates.get("keys/server").certificate,
      nats: hasNatsFiles ? folder.read("nats/server.crt") : undefined,
    }),
  });
  undo.push(() => api.close());
  await api.listen(listenAddress(config.api.listen)).catch((error: unknown) => {
    throw new BadInput(`cannot listen on ${config.api.listen}: ${messageOf(error)}`);
  });

  let isHubStale = false;
  undo.push(
    keepUp(log, "a certificate could not be renewed or taken up", async () => {
      if (await certificates.refresh()) isHubStale = !usesNats(config);
      if (isHubStale) await coordinator.switchboard.open(openHub);
      isHubStale = false;
      const next = httpsOf(folder, certificates);
      if (!next || next.cert === https?.cert) return;
      (api.server as Server).setSecureContext(next);
      https = next;
    }),
  );
  if (hasNatsFiles) {
    undo.push(keepUp(log, "nats/ is out of date", () => tendNatsFiles(folder, store, log)));
  }
}
