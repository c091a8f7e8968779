import { existsSync, mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { Connection } from "../clients/typescript/connection.js";
import { BadInput } from "../services/base/errors.js";
import { requestCertificate } from "../services/protocol/identity/certificates.js";
import type { Invitation } from "../services/protocol/identity/invitation.js";
import { SigningKey } from "../services/protocol/identity/keys.js";
import { fetchTrusting } from "../services/protocol/transport/https.js";
import { closeStudy } from "./books.js";
import { CONFIG_FILE } from "./config.js";
import { FILES, isSiteFolder, SiteFolder } from "./folder.js";
import { writeDurably } from "./ledger/durable.js";
import { checkBooks } from "./reconcile.js";

const FIRST_CONFIG = `# A running agent takes up changes to this file by itself.
format: 1

policy:
  # All that this site will ever release, over all its data sets.
  budget: { epsilon: 5 }
  perStudy: { epsilon: 2 }
  # manual: each study waits for the steward. automatic: the rules alone decide.
  approval: manual
  trust: [distributed]

# The record of charges that shows when a ledger has gone back in time. Move it to a disk that is
# not restored or rolled back together with this folder, and name it here.
journal: journal.log

datasets:
  # spending:
  #   dictionary: dictionary.yaml   # the federation's, the same at every site
  #   source: source.yaml           # drafted by: veilsum site inspect FILE
  #   version: "1"                  # change it whenever the data change
`;

export interface JoinOptions {
  /** Replaces the signing key of a site that has joined before. */
  newKey?: boolean | undefined;
  proxy?: string | undefined;
}

/** Enrols a site, or renews its certificate. Its keys are made here, and only their public halves leave. */
export async function joinFederation(
  { secret, ...membership }: Invitation,
  dir: string,
  { newKey, proxy }: JoinOptions = {},
): Promise<SiteFolder> {
  const earlier = isSiteFolder(dir) ? new SiteFolder(dir) : undefined;
  const { federation, site } = earlier?.membership ?? membership;
  if (federation !== membership.federation || site !== membership.site) {
    throw new BadInput(`this folder belongs to site ${site} of ${federation}; nothing was changed`);
  }
  mkdirSync(dirname(join(dir, FILES.signingKey)), { recursive: true, mode: 0o700 });
  const key = earlier && !newKey ? earlier.key : SigningKey.generate();
  const tls = await requestCertificate();
  const { api: url, authority } = membership;
  const connection = new Connection({
    url,
    token: secret,
    fetch: fetchTrusting(url, authority, proxy),
  });
  const { certificate } = await connection.json<{ certificate: string }>("POST", "/v1/enrolments", {
    key: key.publicKey,
    certificateRequest: tls.request,
  });
  const write = (name: string, text: string): void =>
    writeDurably(join(dir, name), text, "replace");
  if (key !== earlier?.key) write(FILES.signingKey, key.toPem());
  write(FILES.tlsKey, tls.key);
  write(FILES.certificate, certificate);
  write(FILES.membership, `${JSON.stringify(membership, null, 2)}\n`);
  if (!existsSync(join(dir, CONFIG_FILE))) write(CONFIG_FILE, FIRST_CONFIG);

  const folder = new SiteFolder(dir);
  await folder.withBooks((books) => {
    const { ledger } = books;
    ledger.transaction(() => ledger.note({ kind: "joined", federation, site, key: key.publicKey }));
    checkBooks(books);
    if (!newKey) return;
    for (const { id } of ledger.overdue(Infinity))
      closeStudy(books, id, "the site has changed its key");
  });
  return folder;
}
