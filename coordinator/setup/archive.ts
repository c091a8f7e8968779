// Replies are most of a store's size, and serve only receipts. Results and accounts stay.
import { closeSync, fsyncSync, mkdirSync, openSync } from "node:fs";
import { join } from "node:path";
import { hex, sha256 } from "../../services/base/canonical.js";
import { messageOf } from "../../services/base/errors.js";
import { isSignature } from "../../services/protocol/identity/keys.js";
import { DAY } from "../../services/protocol/identity/validity.js";
import { checkSignatures } from "../../services/protocol/receipt/signatures.js";
import { archivable } from "../store/archive.js";
import { Documents } from "../store/documents.js";
import { keyHistory } from "../store/keys.js";
import { receiptOf } from "../studies/views.js";
import { writePrivate, type CoordinatorFolder } from "./folder.js";

const PRIMITIVES = {
  sha256,
  isSignature,
  fromBase64: (text: string) => Buffer.from(text, "base64"),
};

/** Safe beside a running coordinator. A study's replies go only once its receipt holds and is on disk. */
export function archiveStudies(
  folder: CoordinatorFolder,
  out: string,
  days: number,
): Promise<{ receipts: number; dropped: number }> {
  mkdirSync(out, { recursive: true, mode: 0o700 });
  return folder.withStore(async (store) => {
    const { former: formerKeys } = await store.read(keyHistory);
    const reader = { store, sender: folder.sender, formerKeys, documents: new Documents(store) };
    async function save(study: string): Promise<string> {
      const receipt = await receiptOf(reader, study);
      await checkSignatures(receipt, PRIMITIVES);
      const text = JSON.stringify(receipt);
      writePrivate(join(out, `${study}.json`), text);
      syncFolder(out);
      return hex(sha256(text));
    }
    const counts = { receipts: 0, dropped: 0 };
    for (const { id: study, state } of await store.read((db) =>
      archivable(db, Date.now() - days * DAY),
    )) {
      const receipt =
        state !== "done"
          ? undefined
          : await save(study).catch((error: unknown) => {
              throw new Error(
                `study ${study} and those after it were not archived: ${messageOf(error)}`,
              );
            });
      await store.write(async ({ db, note }) => {
        await db.deleteFrom("replies").where("study", "=", study).execute();
        await note({ kind: "archived", study, receipt });
      });
      counts[receipt ? "receipts" : "dropped"]++;
    }
    return counts;
  });
}

/** A new file's name lives in its folder. */
function syncFolder(path: string): void {
  if (process.platform === "win32") return;
  const folder = openSync(path, "r");
  fsyncSync(folder);
  closeSync(folder);
}
