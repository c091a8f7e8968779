import { join } from "node:path";
import { addressOf } from "../../services/protocol/transport/address.js";
import { Subjects } from "../../services/protocol/transport/nats-subjects.js";
import { allSites } from "../store/sites.js";
import type { Store } from "../store/store.js";
import { writePrivate, type CoordinatorFolder } from "./folder.js";

/** The name in the certificate that the coordinator shows to NATS. */
export const COORDINATOR_USER = "coordinator@veilsum.invalid";

/** NATS watches no file, but on SIGHUP it takes up users and certificates, and keeps its clients. */
const START = `#!/bin/sh
# Runs nats-server on this folder, and has it reload whenever a file here changes.
cd "$(dirname "$0")" || exit
files() { cat ./*.conf ./*.crt ./*.key | cksum; }
seen=$(files)
nats-server -c nats.conf "$@" &
server=$!
trap 'kill $server' INT TERM
trap 'kill -HUP $server' HUP
while kill -0 $server 2>/dev/null; do
  sleep 1
  now=$(files)
  [ "$now" = "$seen" ] || kill -HUP $server
  seen=$now
done
wait $server
`;

export function writeNatsConfig({ dir, config, authority }: CoordinatorFolder): void {
  const text = `# Start it with: sh start.sh
port: ${addressOf(config.transport.url).port}

# A slow line is no reason to drop a site.
write_deadline: "60s"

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
  writePrivate(join(dir, "nats/authority.crt"), authority);
  writePrivate(join(dir, "nats/start.sh"), START);
  writePrivate(join(dir, "nats/nats.conf"), text);
}

/** One user for each site's certificate, and one for the certificate that an invitation promises. */
export async function writeNatsUsers(
  { dir, config }: CoordinatorFolder,
  store: Store,
): Promise<void> {
  const subjects = new Subjects(config.federation);
  // In this order, a site that joins between the two reads is in one list or both.
  const invitations = await store.read((db) => db.selectFrom("invitations").selectAll().execute());
  const sites = await store.read(allSites);
  const siteOf = new Map(invitations.map(({ certificate, site }) => [certificate, site]));
  for (const { certificate, name } of sites) if (certificate) siteOf.set(certificate, name);
  const users = [
    { user: COORDINATOR_USER },
    ...[...siteOf]
      .map(([certificate, site]) => ({
        user: certificate,
        permissions: subjects.permissions(site),
      }))
      .sort((a, b) => (a.user < b.user ? -1 : 1)),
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
