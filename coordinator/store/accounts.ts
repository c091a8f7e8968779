// Running totals of what each site, data set and analyst has spent or reserved.
import type { Account } from "../../services/results/result.js";
import type { Cost } from "../../services/privacy/cost.js";
import { batches } from "./store.js";
import type { Database, Tables } from "./tables.js";

/** A site, a data set at a site, or an analyst. */
export interface Payer {
  account: Account;
  site?: string;
  dataset?: string;
  analyst?: string;
}

export const nameOf = ({ account, site, dataset, analyst }: Payer): string =>
  JSON.stringify({ account, site, dataset, analyst });

type Row = Tables["accounts"];

/** The plain sum of ε holds again once the last hold that is not pure has been returned. */
const costOf = ({ rho, epsilon, impure }: Row): Cost => ({
  rho: BigInt(rho),
  epsilon: impure > 0 ? null : BigInt(epsilon),
});

async function rowsFor(db: Database, payers: readonly Payer[]): Promise<Map<string, Row>> {
  const names = [...new Set(payers.map(nameOf))];
  const rows = new Map(names.map((name) => [name, { name, rho: "0", epsilon: "0", impure: 0 }]));
  for (const batch of batches(names)) {
    const found = await db.selectFrom("accounts").selectAll().where("name", "in", batch).execute();
    for (const row of found) rows.set(row.name, row);
  }
  return rows;
}

export async function totalsOf(
  db: Database,
  payers: readonly Payer[],
): Promise<(payer: Payer) => Cost> {
  const rows = await rowsFor(db, payers);
  return (payer) => costOf(rows.get(nameOf(payer))!);
}

export async function allTotals(db: Database): Promise<{ payer: Payer; held: Cost }[]> {
  const rows = await db.selectFrom("accounts").selectAll().execute();
  return rows.map((row) => ({ payer: JSON.parse(row.name) as Payer, held: costOf(row) }));
}

/** One study's hold on a payer changes. */
export interface Move {
  payer: Payer;
  from: Cost;
  to: Cost;
}

export async function book(db: Database, moves: readonly Move[]): Promise<void> {
  const real = moves.filter(({ from, to }) => from.rho !== to.rho || from.epsilon !== to.epsilon);
  const rows = await rowsFor(
    db,
    real.map((move) => move.payer),
  );
  for (const { payer, from, to } of real) {
    const row = rows.get(nameOf(payer))!;
    row.rho = `${BigInt(row.rho) - from.rho + to.rho}`;
    row.epsilon = `${BigInt(row.epsilon) - (from.epsilon ?? 0n) + (to.epsilon ?? 0n)}`;
    row.impure += Number(to.epsilon === null) - Number(from.epsilon === null);
  }
  for (const batch of batches([...rows.values()])) {
    await db
      .insertInto("accounts")
      .values(batch)
      .onConflict((conflict) =>
        conflict.column("name").doUpdateSet(({ ref }) => ({
          rho: ref("excluded.rho"),
          epsilon: ref("excluded.epsilon"),
          impure: ref("excluded.impure"),
        })),
      )
      .execute();
  }
}
