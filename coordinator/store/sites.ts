// Who belongs to the federation: invitations, enrolments and what each site says of itself.
import { BadInput, quoted, unknownName } from "../../services/base/errors.js";
import { METHODS_VERSION } from "../../services/methods/registry.js";
import { randomId } from "../../services/protocol/identity/keys.js";
import { dictionaryFingerprint } from "../../services/protocol/terms.js";
import type { SiteStatus } from "../../services/protocol/status.js";
import { keepDocument } from "./documents.js";
import { setMeta, type Store } from "./store.js";
import type { Database, Tables } from "./tables.js";
import { hashOf } from "./tokens.js";

export type SiteRow = Tables["sites"];
export type InvitationRow = Tables["invitations"];

/** A site's status, with each dictionary replaced by its fingerprint. */
export type KeptStatus = Omit<SiteStatus, "datasets"> & {
  fingerprint: string;
  /** The version that stored it. Another has dropped the fields that it did not know. */
  keptBy?: number;
  datasets: (Omit<SiteStatus["datasets"][number], "dictionary"> & { dictionary: string })[];
};

const touch = (db: Database): Promise<void> => setMeta(db, "directory", randomId(8));

export function allSites(db: Database): Promise<SiteRow[]> {
  return db.selectFrom("sites").selectAll().execute();
}

/** Gives the invitation's secret. It replaces any earlier invitation to the site. */
export function inviteSite(
  store: Store,
  site: string,
  days: number,
  isAgain: boolean,
): Promise<string> {
  const secret = randomId(32);
  return store.write(async ({ db, now, note }) => {
    const known = await db
      .selectFrom("sites")
      .selectAll()
      .where("name", "=", site)
      .executeTakeFirst();
    if (known?.key && !isAgain) {
      throw new BadInput(
        `site ${site} has joined already; add --again to renew its certificate or key`,
      );
    }
    if (!known) await db.insertInto("sites").values({ name: site }).execute();
    await db.deleteFrom("invitations").where("site", "=", site).execute();
    const certificate = `${site}@${randomId(6)}.veilsum.invalid`;
    const invitation = {
      site,
      hash: hashOf(secret),
      certificate,
      expires: now + days * 86_400_000,
    };
    await db.insertInto("invitations").values(invitation).execute();
    await note({ kind: "site invited", site });
    await touch(db);
    return secret;
  });
}

export function findInvitation(
  db: Database,
  secret: string,
  now: number,
): Promise<InvitationRow | undefined> {
  const query = db.selectFrom("invitations").selectAll().where("hash", "=", hashOf(secret));
  return query.where("expires", ">", now).executeTakeFirst();
}

/** Uses up an invitation, and gives the site's certificate. An earlier one no longer connects. */
export function enrolSite(
  store: Store,
  secret: string,
  key: string,
  issue: (certificateName: string) => Promise<string>,
): Promise<string> {
  return store.write(async ({ db, now, note }) => {
    const invitation = await findInvitation(db, secret, now);
    if (!invitation) throw new BadInput("the invitation has been used, or has expired");
    const { site, certificate } = invitation;
    const twin = (await allSites(db)).find((other) => other.key === key && other.name !== site);
    if (twin) throw new BadInput(`site ${quoted(twin.name)} has this key already`);
    await db.updateTable("sites").set({ key, certificate }).where("name", "=", site).execute();
    await db.deleteFrom("invitations").where("site", "=", site).execute();
    await note({ kind: "site joined", site, key });
    await touch(db);
    return issue(certificate);
  });
}

/** Its accounts stay, so a site that joins again under the name finds them as they were. */
export function removeSite(store: Store, site: string): Promise<void> {
  return store.write(async ({ db, note }) => {
    const names = (await allSites(db)).map((row) => row.name);
    if (!names.includes(site)) throw unknownName("site", site, names);
    await db.deleteFrom("sites").where("name", "=", site).execute();
    await db.deleteFrom("invitations").where("site", "=", site).execute();
    await note({ kind: "site removed", site });
    await touch(db);
  });
}

/** One that another version stored loses its fingerprint, so that the site sends it again. */
export function readStatus({ status }: SiteRow): KeptStatus | undefined {
  if (status === null) return undefined;
  const kept = JSON.parse(status) as KeptStatus;
  return kept.keptBy === METHODS_VERSION ? kept : { ...kept, fingerprint: "" };
}

export async function keepStatus(
  db: Database,
  site: string,
  status: SiteStatus,
  fingerprint: string,
): Promise<KeptStatus> {
  const kept: KeptStatus = { ...status, fingerprint, keptBy: METHODS_VERSION, datasets: [] };
  for (const dataset of status.datasets) {
    const dictionary = dictionaryFingerprint(dataset.dictionary);
    await keepDocument(db, dictionary, JSON.stringify(dataset.dictionary));
    kept.datasets.push({ ...dataset, dictionary });
  }
  await db
    .updateTable("sites")
    .set({ status: JSON.stringify(kept) })
    .where("name", "=", site)
    .execute();
  await touch(db);
  return kept;
}
