import {
  exportLog,
  extendLog,
  type AuditEvent,
  type AuditHead,
  type AuditLog,
} from "../../services/protocol/audit-log.js";
import type { Clock } from "../../services/base/clock.js";
import { BadInput, messageOf, Refused, StudyFailed } from "../../services/base/errors.js";
import type { SigningKey } from "../../services/protocol/identity/keys.js";
import { Slots } from "../../services/base/slots.js";
import type { Database } from "./tables.js";

/** The store could not be read or written. What was being done can be tried again. */
export class StoreTrouble extends Error {
  override readonly name = "StoreTrouble";
}

/** This replica no longer runs the study. */
export class Fenced extends Error {
  override readonly name = "Fenced";
}

/** A transaction, which can also add to the audit log. */
export interface Writing {
  db: Database;
  now: number;
  /** Gives the entry's number. */
  note(event: AuditEvent): Promise<number>;
}

const ROWS_A_STATEMENT = 1000;

/** Rows in runs short enough for one statement. */
export function* batches<Row>(rows: readonly Row[]): Generator<Row[]> {
  for (let at = 0; at < rows.length; at += ROWS_A_STATEMENT) {
    yield rows.slice(at, at + ROWS_A_STATEMENT);
  }
}

export class Store {
  private readonly turn = new Slots(1);

  constructor(
    private readonly db: Database,
    private readonly key: SigningKey,
    readonly clock: Clock,
  ) {}

  async read<Result>(work: (db: Database) => Promise<Result>): Promise<Result> {
    try {
      return await work(this.db);
    } catch (error) {
      if ([BadInput, Refused, StudyFailed, Fenced].some((kind) => error instanceof kind))
        throw error;
      const cause = messageOf(error) || (error as NodeJS.ErrnoException).code;
      throw new StoreTrouble(`the store is not available: ${cause}`, { cause: error });
    }
  }

  /**
   * All of the work is committed, or none. Every write first locks the audit log's head, so writes
   * happen one after another across all replicas, and a check and its update cannot be split.
   */
  write<Result>(work: (writing: Writing) => Promise<Result>): Promise<Result> {
    const transact = async (db: Database): Promise<Result> => {
      await db
        .updateTable("meta")
        .set({ name: "auditHead" })
        .where("name", "=", "auditHead")
        .execute();
      const now = this.clock.now();
      const note = async (event: AuditEvent): Promise<number> => {
        const last = headFrom(await meta(db, "auditHead"));
        const { entry, head } = extendLog(last, event, now, this.key);
        await db.insertInto("audit").values(entry).execute();
        await setMeta(db, "auditHead", JSON.stringify(head));
        return entry.sequence;
      };
      return work({ db, now, note });
    };
    return this.turn.run(() => this.read((db) => db.transaction().execute(transact)));
  }

  auditLog(): Promise<AuditLog> {
    return this.write(async ({ db }) => {
      const entries = await db.selectFrom("audit").selectAll().orderBy("sequence").execute();
      return exportLog(this.key.publicKey, entries, headFrom(await meta(db, "auditHead")));
    });
  }

  close(): Promise<void> {
    return this.turn.run(() => this.db.destroy());
  }
}

const headFrom = (text: string): AuditHead | undefined =>
  text === "" ? undefined : (JSON.parse(text) as AuditHead);

/** `directory` changes whenever the table of sites does. */
type MetaName = "auditHead" | "directory";

export async function meta(db: Database, name: MetaName): Promise<string> {
  const query = db.selectFrom("meta").select("value").where("name", "=", name);
  return (await query.executeTakeFirstOrThrow()).value;
}

export async function setMeta(db: Database, name: MetaName, value: string): Promise<void> {
  await db.updateTable("meta").set({ value }).where("name", "=", name).execute();
}
