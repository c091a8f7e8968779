// Running totals of what is spent or reserved: at each site by purse, and for each analyst.
import type { Hold, Purse } from "../../services/accounts/holds.js";
import { fingerprint } from "../../services/base/canonical.js";
import { NO_COST, type Cost } from "../../services/privacy/cost.js";
import type { Account } from "../../services/results/result.js";
import { batches } from "./store.js";
import type { Database, Tables } from "./tables.js";

interface Analyst {
  account: Account;
  analyst: string;
}

export type Payer = Analyst | (Purse & { site: string });

type Row = Tables["accounts"];

export class Totals {
  readonly analysts: (Analyst & { cost: Cost })[] = [];
  private readonly sites = new Map<string, Hold[]>();

  constructor(rows: readonly Row[]) {
    for (const { payer: text, rho, epsilon, impure } of rows) {
      const payer = JSON.parse(text!) as Payer;
      // The plain sum of ε holds again once the last hold that is not pure has been returned.
      const cost = { rho: BigInt(rho), epsilon: impure > 0 ? null : BigInt(epsilon) };
      if (!("site" in payer)) this.analysts.push({ ...payer, cost });
      else if (this.sites.has(payer.site)) this.sites.get(payer.site)!.push({ ...payer, cost });
      else this.sites.set(payer.site, [{ ...payer, cost }]);
    }
  }

  at(site: string): readonly Hold[] {
    return this.sites.get(site) ?? [];
  }

  of({ account, analyst }: Analyst): Cost {
    const own = this.analysts.find((one) => one.account === account && one.analyst === analyst);
    return own?.cost ?? NO_COST;
  }
}

export async function allTotals(db: Database): Promise<Totals> {
  const query = db.selectFrom("accounts").selectAll().where("payer", "is not", null);
  return new Totals(await query.execute());
}

/** One study's hold on a payer changes. */
export interface Move {
  payer: Payer;
  from: Cost;
  to: Cost;
  /** How many holds `to` is the sum of, if not one. */
  times?: number;
}

export async function book(db: Database, moves: readonly Move[]): Promise<void> {
  const real = moves
    .filter(({ from, to }) => from.rho !== to.rho || from.epsilon !== to.epsilon)
    .map((move) => ({ ...move, name: fingerprint(move.payer) }));
  const blank = { rho: "0", epsilon: "0", impure: 0 };
  const rows = new Map<string, Row>(
    real.map(({ name, payer }) => [name, { name, payer: JSON.stringify(payer), ...blank }]),
  );
  for (const batch of batches([...rows.keys()])) {
    const found = await db.selectFrom("accounts").selectAll().where("name", "in", batch).execute();
    for (const row of found) rows.set(row.name, row);
  }
  for (const { name, from, to, times = 1 } of real) {
    const row = rows.get(name)!;
    row.rho = `${BigInt(row.rho) - from.rho + to.rho}`;
    row.epsilon = `${BigInt(row.epsilon) - (from.epsilon ?? 0n) + (to.epsilon ?? 0n)}`;
    row.impure += times * Number(to.epsilon === null) - Number(from.epsilon === null);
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
