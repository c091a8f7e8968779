// Replaces the signing key and the authority together. The new ones wait in keys/next until every
// steward has accepted their fingerprint; the coordinator cannot accept for them.
import { existsSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { BadInput } from "../../services/base/errors.js";
import { createAuthority } from "../../services/protocol/identity/certificates.js";
import { successionFingerprint } from "../../services/protocol/identity/check-in.js";
import { SigningKey } from "../../services/protocol/identity/keys.js";
import { keyHistory, setKeyHistory, type KeyHistory } from "../store/keys.js";
import { allSites } from "../store/sites.js";
import type { Writing } from "../store/store.js";
import { endStudy } from "../store/studies.js";
import type { Database } from "../store/tables.js";
import { renewCertificates } from "./certificates.js";
import { CoordinatorFolder, writePrivate } from "./folder.js";

const NEXT = "keys/next";
/** The signing key moves last, so a change that was cut short is still seen as unfinished. */
const FILES = ["authority.crt", "authority.key", "signing.pem"];

export interface Rotation {
  fingerprint: string;
  accepted: string[];
  awaited: string[];
}

export async function rotationOf(db: Database): Promise<Rotation | undefined> {
  const { succession, consents } = await keyHistory(db);
  if (!succession) return undefined;
  const members = (await allSites(db)).flatMap(({ name, key }) => (key ? name : [])).sort();
  return {
    fingerprint: successionFingerprint(succession),
    accepted: members.filter((site) => consents.includes(site)),
    awaited: members.filter((site) => !consents.includes(site)),
  };
}

/** Makes new keys and proposes them, unless some are proposed already. */
export function proposeKeys(folder: CoordinatorFolder): Promise<Rotation> {
  const { dir, config, sender } = folder;
  return folder.withStore((store) =>
    store.write(async ({ db, note }) => {
      const history = await keyHistory(db);
      if (history.former.includes(sender.key.publicKey)) throw replacedKey();
      if (!history.succession) {
        const [key, authority] = [SigningKey.generate(), await createAuthority(config.federation)];
        const texts = [authority.certificate, authority.key, key.toPem()];
        FILES.forEach((name, at) => writePrivate(join(dir, NEXT, name), texts[at]!));
        const succession = {
          ...{ federation: config.federation, replaces: sender.key.publicKey },
          ...{ coordinatorKey: key.publicKey, authority: authority.certificate },
        };
        await setKeyHistory(db, { former: history.former, succession, consents: [] });
        await note({ kind: "keys proposed", fingerprint: successionFingerprint(succession) });
      }
      return (await rotationOf(db))!;
    }),
  );
}

export const replacedKey = (): BadInput =>
  new BadInput(
    "keys/signing.pem has been replaced. Copy in the new keys/, or if a rotation was cut short, " +
      "run veilsum rotate --finish again",
  );

export async function withdrawKeys(folder: CoordinatorFolder): Promise<void> {
  await folder.withStore((store) =>
    store.write(async ({ db, note }) => {
      const { former, succession } = await keyHistory(db);
      if (!succession) throw new BadInput("no new keys have been proposed");
      await setKeyHistory(db, { former, consents: [] });
      await note({ kind: "keys withdrawn", fingerprint: successionFingerprint(succession) });
    }),
  );
  rmSync(join(folder.dir, NEXT), { recursive: true, force: true });
}

/** Puts the proposed keys in force, and gives the sites that must be invited again. */
export async function replaceKeys(folder: CoordinatorFolder, isForced: boolean): Promise<string[]> {
  const { dir, sender } = folder;
  if (!existsSync(join(dir, NEXT, "signing.pem"))) {
    throw new BadInput("this folder holds no proposed keys; run veilsum rotate first");
  }
  // The new key signs the audit log from the entry that names it.
  const key = SigningKey.fromPem(folder.read(`${NEXT}/signing.pem`));
  const store = await folder.openStore(key);
  const leftOut = await store
    .write(async (writing) => {
      const history = await keyHistory(writing.db);
      if (history.former.includes(sender.key.publicKey)) return [];
      if (history.succession?.coordinatorKey === key.publicKey)
        return retire(writing, history, isForced);
      throw new BadInput(`${NEXT} does not hold the keys that the stewards were shown`);
    })
    .finally(() => store.close());
  for (const name of FILES.filter((name) => existsSync(join(dir, NEXT, name)))) {
    renameSync(join(dir, NEXT, name), join(dir, "keys", name));
  }
  rmSync(join(dir, NEXT), { recursive: true });
  await renewCertificates(new CoordinatorFolder(dir));
  return leftOut;
}

async function retire(
  writing: Writing,
  { former, succession }: KeyHistory,
  isForced: boolean,
): Promise<string[]> {
  const { db, now, note } = writing;
  const { fingerprint, awaited } = (await rotationOf(db))!;
  const unfinished = await db
    .selectFrom("studies")
    .selectAll()
    .where("finished", "is", null)
    .execute();
  const running = await db.selectFrom("replicas").select("id").where("until", ">=", now).execute();
  const obstacle =
    (!isForced &&
      awaited.length > 0 &&
      `the stewards of ${awaited.join(", ")} have not accepted the new keys`) ||
    (!isForced &&
      unfinished.length > 0 &&
      `${unfinished.length} studies are unfinished; wait, or cancel them`) ||
    (running.length > 0 && "a coordinator is running; stop every replica first");
  if (obstacle) throw new BadInput(`${obstacle}. Nothing was changed`);
  const { replaces, coordinatorKey } = succession!;
  await setKeyHistory(db, { former: [...former, replaces], consents: [] });
  await note({
    kind: "keys replaced",
    fingerprint,
    former: replaces,
    key: coordinatorKey,
    awaited,
  });
  // NATS keeps the connections that it has, so a site that is left out would still look online.
  for (const site of awaited) {
    await db.updateTable("sites").set({ certificate: null }).where("name", "=", site).execute();
  }
  for (const study of unfinished) {
    await endStudy(writing, study, {
      state: "failed",
      error: "the coordinator's keys were replaced",
    });
  }
  return awaited;
}
