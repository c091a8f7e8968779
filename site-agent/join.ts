import { accessSync, appendFileSync, constants, existsSync, mkdirSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { Connection } from "../clients/typescript/connection.js";
import { BadInput, messageOf } from "../services/base/errors.js";
import { requestCertificate } from "../services/protocol/identity/certificates.js";
import type { Invitation } from "../services/protocol/identity/invitation.js";
import { SigningKey } from "../services/protocol/identity/keys.js";
import { failureOf } from "../services/protocol/transport/failures.js";
import { fetchTrusting } from "../services/protocol/transport/https.js";
import { closeStudy } from "./books.js";
import { CONFIG_FILE } from "./config.js";
import { FILES, isSiteFolder, SiteFolder } from "./folder.js";
import { API_AUTHORITY, keepConsent, readIfAny, replaceFile } from "./membership/check-in.js";
import { dropCoordinatorKey, writeMembership } from "./membership/succession.js";
import { checkBooks } from "./reconcile.js";

const firstConfig = (
  journal: string,
): string => `# A running agent takes up changes to this file by itself.
format: 1

policy:
  # All that this site will ever release, over all its data sets.
  budget: { epsilon: 5 }
  perStudy: { epsilon: 2 }
  # manual: each study waits for the steward. automatic: the rules alone decide.
  approval: manual
  trust: [distributed]

# The record of charges that shows when a ledger has gone back in time. Keep it on a disk that is
# not restored or rolled back together with this folder.
journal: ${JSON.stringify(journal)}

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
  /** In PEM: the authority of the API's certificate, if it is an institution's own. */
  ca?: string | undefined;
  /** The journal's path, for a new site.yaml. */
  journal?: string | undefined;
}

/** Checked before the invitation is used up. */
function checkJournalPlace(dir: string, journal: string): void {
  if (existsSync(join(dir, CONFIG_FILE))) {
    throw new BadInput(`--journal is for a new site; this one names its journal in ${CONFIG_FILE}`);
  }
  const place = dirname(resolve(journal));
  try {
    accessSync(place, constants.W_OK);
  } catch (error) {
    const isAbsent = (error as NodeJS.ErrnoException).code === "ENOENT";
    throw new BadInput(
      `--journal: ${isAbsent ? `there is no folder ${place}; mount its disk, or make it` : messageOf(error)}`,
    );
  }
}

/** Enrols a site, or renews its certificate. Its keys are made here, and only their public halves leave. */
export async function joinFederation(
  { secret, ...membership }: Invitation,
  dir: string,
  { newKey, proxy, ca, journal }: JoinOptions = {},
): Promise<SiteFolder> {
  const earlier = isSiteFolder(dir) ? new SiteFolder(dir) : undefined;
  const { federation, site } = earlier?.membership ?? membership;
  if (federation !== membership.federation || site !== membership.site) {
    throw new BadInput(`this folder belongs to site ${site} of ${federation}; nothing was changed`);
  }
  if (ca !== undefined && !ca.includes("-----BEGIN CERTIFICATE-----")) {
    throw new BadInput(
      "--ca must be a certificate in PEM form; convert one with openssl x509 -inform der",
    );
  }
  if (journal !== undefined) checkJournalPlace(dir, journal);
  mkdirSync(dirname(join(dir, FILES.signingKey)), { recursive: true, mode: 0o700 });
  const key = earlier && !newKey ? earlier.key : SigningKey.generate();
  const tls = await requestCertificate();
  const { api: url, authority } = membership;
  const connection = new Connection({
    url,
    token: secret,
    fetch: fetchTrusting(url, [authority, ca ?? readIfAny(dir, API_AUTHORITY)].join("\n"), proxy),
  });
  const { certificate } = await connection
    .json<{ certificate: string }>("POST", "/v1/enrolments", {
      key: key.publicKey,
      certificateRequest: tls.request,
    })
    .catch((error: unknown) => {
      if (failureOf(messageOf(error)) !== "untrusted") throw error;
      throw new BadInput(
        `${messageOf(error)}. If the API's certificate is from an institution's own authority, name that with --ca`,
      );
    });
  if (earlier && earlier.membership.coordinatorKey !== membership.coordinatorKey) {
    await dropCoordinatorKey(earlier, membership.coordinatorKey);
    keepConsent(dir, undefined);
  }
  const write = (name: string, text: string): void => replaceFile(dir, name, text);
  if (ca !== undefined) write(API_AUTHORITY, ca);
  if (key !== earlier?.key) write(FILES.signingKey, key.toPem());
  write(FILES.tlsKey, tls.key);
  write(FILES.certificate, certificate);
  writeMembership(dir, membership);
  if (!existsSync(join(dir, CONFIG_FILE)))
    write(CONFIG_FILE, firstConfig(journal ? resolve(journal) : "journal.log"));
  // SQLite would let every user read a file that it made.
  appendFileSync(join(dir, FILES.ledger), "", { mode: 0o600 });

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
