// The store on PostgreSQL as an institution runs it: behind PgBouncer, and at a stricter default level.
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { connect } from "../../coordinator/store/connect.js";
import { Store } from "../../coordinator/store/store.js";
import { systemClock } from "../../services/base/clock.js";
import { verifyLog } from "../../services/protocol/audit-log.js";
import { SigningKey } from "../../services/protocol/identity/keys.js";
import { query, startPgBouncer, startPostgres } from "../support/postgres.js";

let postgres;
beforeAll(async () => (postgres = await startPostgres()) && undefined);
afterAll(() => postgres.stop());

test.each([
  ["session", "repeatable read"],
  ["transaction", "serializable"],
])(
  "through PgBouncer in %s mode, with %s the default, replicas open and write at once",
  async (mode, level) => {
    const direct = await postgres.newDatabase();
    await query(
      direct,
      `alter database ${direct.split("/").at(-1)} set default_transaction_isolation = '${level}'`,
    );
    const bouncer = await startPgBouncer(direct, mode);
    onTestFinished(bouncer.stop);
    const key = SigningKey.generate();
    const stores = await Promise.all(
      [1, 2, 3].map(async () => new Store(await connect(bouncer.url, "test"), key, systemClock)),
    );
    const notes = stores.flatMap((store) =>
      Array.from({ length: 20 }, () => store.write(({ note }) => note({ kind: "test" }))),
    );
    expect(new Set(await Promise.all(notes)).size).toBe(60);
    verifyLog(await stores[0].auditLog());
    const locks = await query(direct, "select * from pg_locks where locktype = 'advisory'");
    expect(locks.rows).toEqual([]);
    for (const store of stores) await store.close();
  },
);
