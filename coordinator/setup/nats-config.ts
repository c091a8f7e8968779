import { join } from "node:path";
import { addressOf } from "../../services/protocol/transport/address.js";
import { Subjects } from "../../services/protocol/transport/nats-subjects.js";
import { allSites } from "../store/sites.js";
import type { Store } from "../store/store.js";
import { writePrivate, type CoordinatorFolder } from "./folder.js";

/** The name in the certificate that the coordinator shows to NATS. */
export const COORDINATOR_USER = "coordinator@veilsum.invalid";

export function writeNatsConfig({ dir, config, authority }: CoordinatorFolder): void {
  const text = `# Start it from this folder: nats-server -c nats.conf
port: ${addressOf(config.transport.url).port}

jetstream {
  store_dir: "data"
}

tls {
  cert_file: "server.crt"
  key_file: "server.key"
  ca_file: "authority.crt"
  verify_and_map: true
  timeout: 10
}

include "users.conf"
`;
  writePrivate(join(dir, "nats/nats.conf"), text);
  writePrivate(join(dir, "nats/authority.crt"), authority);
}

/** One user for each site. A site that has been invited again is known by its next certificate. */
export async function writeNatsUsers(
  { dir, config }: CoordinatorFolder,
  store: Store,
): Promise<void> {
  const subjects = new Subjects(config.federation);
  const sites = await store.read(allSites);
  const invitations = await store.read((db) => db.selectFrom("invitations").selectAll().execute());
  const next = new Map(invitations.map(({ site, certificate }) => [site, certificate]));
  const users = [
    { user: COORDINATOR_USER },
    ...sites.map(({ name, certificate }) => ({
      user: next.get(name) ?? certificate,
      permissions: subjects.permissions(name),
    })),
  ];
  const text = `# veilsum rewrites this file whenever a site is invited or removed.
authorization {
  timeout: 10
  users: [
${users.map((user) => `    ${JSON.stringify(user)}`).join("\n")}
  ]
}
`;
  writePrivate(join(dir, "nats/users.conf"), text);
}
