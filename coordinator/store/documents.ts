import type { Dictionary } from "../../services/data/dictionary.js";
import { StudyFailed } from "../../services/base/errors.js";
import { Manifest } from "../../services/protocol/identity/manifest.js";
import type { Store } from "./store.js";
import type { Database } from "./tables.js";

export async function keepDocument(db: Database, fingerprint: string, body: string): Promise<void> {
  const insert = db.insertInto("documents").values({ fingerprint, body });
  await insert.onConflict((conflict) => conflict.doNothing()).execute();
}

/** Manifests and dictionaries by fingerprint. They never change, so each is read once. */
export class Documents {
  private readonly manifests = new Map<string, Manifest>();
  private readonly dictionaries = new Map<string, Dictionary>();

  constructor(private readonly store: Store) {}

  manifest(fingerprint: string): Promise<Manifest> {
    return this.load(this.manifests, fingerprint, (body) => Manifest.parse(body));
  }

  dictionary(fingerprint: string): Promise<Dictionary> {
    return this.load(this.dictionaries, fingerprint, (body) => JSON.parse(body) as Dictionary);
  }

  private async load<Document>(
    known: Map<string, Document>,
    fingerprint: string,
    parse: (body: string) => Document,
  ): Promise<Document> {
    if (known.has(fingerprint)) return known.get(fingerprint)!;
    const row = await this.store.read((db) =>
      db
        .selectFrom("documents")
        .select("body")
        .where("fingerprint", "=", fingerprint)
        .executeTakeFirst(),
    );
    if (!row) throw new StudyFailed("the sites have pinned a manifest that this coordinator lacks");
    known.set(fingerprint, parse(row.body));
    return known.get(fingerprint)!;
  }
}
