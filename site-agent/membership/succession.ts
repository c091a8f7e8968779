// The steward's consent to a new coordinator's key and authority, and the change itself.
import { BadInput } from "../../services/base/errors.js";
import {
  successionFingerprint,
  type Succession,
} from "../../services/protocol/identity/check-in.js";
import type { Membership } from "../../services/protocol/identity/invitation.js";
import { Manifest } from "../../services/protocol/identity/manifest.js";
import { closeStudy } from "../books.js";
import { FILES, SiteFolder } from "../folder.js";
import { checkIn, keepConsent, replaceFile, type Asking } from "./check-in.js";

/** Trusts the proposed keys from the day that they are used, if they have the compared fingerprint. */
export async function acceptSuccession(
  folder: SiteFolder,
  compared: string,
  asking: Asking,
): Promise<void> {
  const { succession } = await checkIn(folder, asking);
  if (!succession) throw new BadInput("the coordinator has proposed no new keys");
  const { federation, coordinatorKey } = folder.membership;
  const fingerprint = successionFingerprint(succession);
  if (fingerprint !== compared.replace(/[\s:-]/g, "").toLowerCase()) {
    throw new BadInput("the proposed keys have another fingerprint; nothing was accepted");
  }
  if (succession.federation !== federation || succession.replaces !== coordinatorKey) {
    throw new BadInput("the proposed keys do not replace the ones that this site trusts");
  }
  await folder.withBooks(({ ledger }) =>
    ledger.transaction(() => ledger.note({ kind: "new keys accepted", fingerprint })),
  );
  keepConsent(folder.dir, succession);
  await checkIn(folder, asking);
}

/**
 * Stops trusting the coordinator's present key. Its open studies end, and the manifest that names
 * it is unpinned: a receipt under that manifest and another key would not verify. Gives the manifest.
 */
export function dropCoordinatorKey(folder: SiteFolder, next: string): Promise<string | undefined> {
  return folder.withBooks((books) => {
    const { ledger } = books;
    for (const { id } of ledger.overdue(Infinity))
      closeStudy(books, id, "the coordinator's keys were replaced");
    return ledger.transaction(() => {
      const pinned = ledger.setting("manifest");
      for (const name of ["manifest", "proposedManifest"] as const) ledger.set(name, undefined);
      ledger.note({
        kind: "coordinator's key replaced",
        former: folder.membership.coordinatorKey,
        key: next,
      });
      return pinned;
    });
  });
}

export function writeMembership(dir: string, membership: Membership): void {
  replaceFile(dir, FILES.membership, `${JSON.stringify(membership, null, 2)}\n`);
}

/** Puts accepted keys in force. The manifest keeps the sites and the quorum that the steward pinned. */
export async function adoptSuccession(
  folder: SiteFolder,
  { coordinatorKey, authority }: Succession,
): Promise<void> {
  const { dir, membership } = folder;
  if (membership.coordinatorKey !== coordinatorKey) {
    const pinned = await dropCoordinatorKey(folder, coordinatorKey);
    writeMembership(dir, { ...membership, coordinatorKey, authority });
    const next = pinned && new Manifest({ ...Manifest.parse(pinned).document, coordinatorKey });
    if (next)
      await new SiteFolder(dir).withBooks((_, steward) =>
        steward.accept(next.fingerprint, next.text),
      );
  }
  keepConsent(dir, undefined);
}
