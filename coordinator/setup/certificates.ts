// The servers' certificates. The coordinator holds the authority's key, so it renews them itself.
import { X509Certificate } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../services/base/errors.js";
import type { Log } from "../../services/base/log.js";
import {
  issueCredentials,
  type Credentials,
  type Holder,
} from "../../services/protocol/identity/certificates.js";
import { renewalReason } from "../../services/protocol/identity/validity.js";
import { addressOf, isAddress, SERVER_NAME } from "../../services/protocol/transport/address.js";
import type { TlsFiles } from "../../services/protocol/transport/index.js";
import { listenAddress, managesNats, usesNats, type Config } from "./config.js";
import { writeCredentials, type CoordinatorFolder, type CredentialName } from "./folder.js";
import { COORDINATOR_USER, writeNatsConfig, writeNatsUsers } from "./nats-config.js";

export type IssuedName = Exclude<CredentialName, "keys/authority">;

function hostsOf(config: Config): string[] {
  const { api, transport } = config;
  const dialled = usesNats(config) ? [transport.address ?? [], transport.others ?? []].flat() : [];
  const named = [addressOf(api.url), addressOf(transport.url), ...dialled.map(listenAddress)];
  return [...new Set([...named.map(({ host }) => host), "localhost", "127.0.0.1", SERVER_NAME])];
}

/** The certificates that a replica uses itself. */
export const ownCertificates = (config: Config): IssuedName[] =>
  managesNats(config) ? ["keys/server", "keys/client"] : ["keys/server"];

function issue(folder: CoordinatorFolder, name: IssuedName): Promise<Credentials> {
  const holder: Holder =
    name === "keys/client" ? { client: COORDINATOR_USER } : { hosts: hostsOf(folder.config) };
  return issueCredentials(folder.credentials("keys/authority"), holder);
}

export function namesHost(certificate: string, host: string): boolean {
  const held = new X509Certificate(certificate);
  return (isAddress(host) ? held.checkIP(host) : held.checkHost(host)) !== undefined;
}

function reasonToRenew(
  { config }: CoordinatorFolder,
  name: IssuedName,
  tls: TlsFiles,
): string | undefined {
  const reason = renewalReason(tls);
  if (reason || name === "keys/client") return reason;
  const lacking = hostsOf(config).find((host) => !namesHost(tls.certificate, host));
  return lacking && `does not name ${lacking}`;
}

/** Why the certificate in the folder should be issued anew, if it should. */
export function dueInFolder(folder: CoordinatorFolder, name: IssuedName): string | undefined {
  const isThere = ["crt", "key"].every((part) => existsSync(join(folder.dir, `${name}.${part}`)));
  return isThere ? reasonToRenew(folder, name, folder.tls(name)) : "is missing";
}

/** Issues the servers' certificates anew, for the hosts that the configuration names now. */
export async function renewCertificates(folder: CoordinatorFolder): Promise<void> {
  for (const name of ownCertificates(folder.config))
    writeCredentials(folder.dir, name, await issue(folder, name));
  if (!managesNats(folder.config)) return;
  writeCredentials(folder.dir, "nats/server", await issue(folder, "nats/server"));
  writeNatsConfig(folder);
  await folder.withStore((store) => writeNatsUsers(folder, store));
}

export async function renewNatsCertificate(folder: CoordinatorFolder, log: Log): Promise<void> {
  const reason = dueInFolder(folder, "nats/server");
  if (!reason) return;
  writeCredentials(folder.dir, "nats/server", await issue(folder, "nats/server"));
  log.info({ certificate: "nats/server", reason }, "certificate renewed");
}

/** A replica's certificates. Where its folder cannot be written, renewed ones live in memory. */
export class Certificates {
  private readonly held = new Map<IssuedName, TlsFiles>();
  private readonly authority: string;

  constructor(
    private readonly folder: CoordinatorFolder,
    private readonly log: Log,
  ) {
    this.authority = folder.authority;
  }

  get(name: IssuedName): TlsFiles {
    return this.held.get(name)!;
  }

  /** Takes up what is in the folder, or renews what is due. Gives whether anything changed. */
  async refresh(): Promise<boolean> {
    const { folder, held, authority } = this;
    // New keys take a restart.
    if (folder.authority !== authority) return false;
    const before = JSON.stringify([...held]);
    for (const name of ownCertificates(folder.config)) {
      const reason = dueInFolder(folder, name);
      if (!reason) held.set(name, folder.tls(name));
      else if (held.has(name) && !reasonToRenew(folder, name, this.get(name))) this.save(name);
      else await this.renew(name, reason);
    }
    return JSON.stringify([...held]) !== before;
  }

  private async renew(name: IssuedName, reason: string): Promise<void> {
    this.held.set(name, { authority: this.authority, ...(await issue(this.folder, name)) });
    this.log.info({ certificate: name, reason, unsaved: this.save(name) }, "certificate renewed");
  }

  /** Gives why it could not. */
  private save(name: IssuedName): string | undefined {
    try {
      return void writeCredentials(this.folder.dir, name, this.get(name));
    } catch (error) {
      return messageOf(error);
    }
  }
}
