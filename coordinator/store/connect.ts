import { Kysely } from "kysely";
import { BadInput, messageOf } from "../../services/base/errors.js";
import { postgres, sqlite } from "./dialects.js";
import { migrate } from "./migrations.js";
import type { Database, Tables } from "./tables.js";

export const isPostgresUrl = (place: string): boolean => /^postgres(ql)?:\/\//.test(place);

/** In PostgreSQL each federation has a schema of its own. */
export const schemaOf = (federation: string): string =>
  `veilsum_${federation.replaceAll("-", "_")}`;

/** Opens a PostgreSQL URL or a SQLite file, and migrates it. */
export async function connect(place: string, federation: string): Promise<Database> {
  const schema = isPostgresUrl(place) ? schemaOf(federation) : undefined;
  const db = new Kysely<Tables>({
    dialect: await (schema ? postgres(place, "migrations") : sqlite(place)),
  });
  try {
    await migrate(db, schema);
  } catch (error) {
    await db.destroy();
    if (error instanceof BadInput) throw error;
    const cause = messageOf(error) || (error as NodeJS.ErrnoException).code;
    throw new Error(`cannot open the store: ${cause}`, { cause: error });
  }
  if (!schema) return db;
  await db.destroy();
  return new Kysely<Tables>({ dialect: await postgres(place, "work") }).withSchema(schema);
}
