// What each study holds of each site's budget. A hold starts as the whole reservation, falls to
// what the site can have spent when the study ends, and to the site's own figure once it has closed.
import type { Selectable } from "kysely";
import type { LedgerEntry } from "../../services/accounts/entries.js";
import { repeated, type Purse } from "../../services/accounts/holds.js";
import {
  addCosts,
  costFromText,
  costToText,
  isWithin,
  maxCost,
  NO_COST,
  type Cost,
} from "../../services/privacy/cost.js";
import { settle } from "../../services/privacy/limit.js";
import type { Message } from "../../services/protocol/wire/messages.js";
import { book, type Move, type Payer } from "./accounts.js";
import type { RoundKey } from "./rounds.js";
import { batches } from "./store.js";
import { bytesOf, type Database, type Tables } from "./tables.js";

export type HoldRow = Selectable<Tables["holds"]>;
type Study = Pick<Tables["studies"], "id" | "reservation">;

export function purseOf(hold: Pick<HoldRow, keyof Purse>): Purse {
  const { account, dataset, analyst, register, cohorts } = hold;
  const read = JSON.parse(cohorts ?? "null") as string[] | null;
  return { account, dataset, analyst: analyst ?? "", register, cohorts: read };
}

/** A hold's columns for the cohorts that it is booked to. */
export function cohortColumns({
  register,
  cohorts,
}: Pick<Purse, "register" | "cohorts">): Pick<HoldRow, "register" | "cohorts"> {
  return { register: cohorts && register, cohorts: cohorts && JSON.stringify(cohorts) };
}

export function newHold(study: string, site: string, purse: Purse, held: string): HoldRow {
  const { account, dataset, analyst } = purse;
  const columns = { account, dataset, analyst, ...cohortColumns(purse) };
  return { study, site, ...columns, held, state: "open", closed: null };
}

/** Notes what each site signed for in a round, which outlasts the replies themselves. */
export async function keepCharges(
  db: Database,
  { study, round }: RoundKey,
  replies: readonly Message<"sumReply">[],
): Promise<void> {
  const sitesByCost: Record<string, string[]> = {};
  for (const { header, value } of replies) (sitesByCost[value.cost] ??= []).push(header.sender);
  const update = db.updateTable("rounds").set({ charged: JSON.stringify(sitesByCost) });
  await update.where("study", "=", study).where("round", "=", round).execute();
}

/** What a study's rounds come to at each site: as they were asked, and as it signed for them. */
export async function costsOfRounds(
  db: Database,
  { id, reservation: text }: Study,
): Promise<(site: string) => Record<"asked" | "signed", Cost>> {
  const query = db.selectFrom("rounds").select(["sites", "cost", "charged"]);
  const totals = { asked: new Map<string, Cost>(), signed: new Map<string, Cost>() };
  const add = (to: Map<string, Cost>, sites: string[], cost: string): void => {
    for (const site of sites) to.set(site, addCosts(to.get(site) ?? NO_COST, costFromText(cost)));
  };
  for (const round of await query.where("study", "=", id).execute()) {
    add(totals.asked, JSON.parse(round.sites) as string[], round.cost);
    const sitesByCost = JSON.parse(round.charged ?? "{}") as Record<string, string[]>;
    for (const [cost, sites] of Object.entries(sitesByCost)) add(totals.signed, sites, cost);
  }
  const reservation = costFromText(text);
  const within = (cost = NO_COST): Cost =>
    isWithin(cost, reservation) ? settle(cost, reservation) : reservation;
  return (site) => ({
    asked: within(totals.asked.get(site)),
    signed: within(totals.signed.get(site)),
  });
}

/** Keeps of each hold what the rounds that named the site can have cost. Gives those sites. */
export async function releaseUnspent(db: Database, study: Study): Promise<string[]> {
  const costsAt = await costsOfRounds(db, study);
  return closeHolds(db, study, ({ site, held }) => {
    const { asked } = costsAt(site);
    // A hold above the reservation is the site's least charge.
    return asked.rho > 0n && held !== study.reservation ? held : costToText(asked);
  });
}

/** Keeps each hold whole until its site reports. Gives those sites. */
export function awaitSites(db: Database, study: Study): Promise<string[]> {
  return closeHolds(db, study, ({ held }) => held);
}

async function closeHolds(
  db: Database,
  { id }: Study,
  kept: (hold: HoldRow) => string,
): Promise<string[]> {
  const holds = await changeHolds(db, id, (all) =>
    all.map((hold) => ({ ...hold, held: kept(hold), state: "closing" })),
  );
  return holds.map((hold) => hold.site);
}

/** A site's word on a study that it has closed, and so can spend no more on. */
export interface Closing {
  cost: Cost;
  /** An agent of version 1 gives none. */
  entry: LedgerEntry | undefined;
  envelope: Uint8Array;
}

/** Takes the sites' figures. Gives the sites that state less than they have signed for. */
export async function settleHolds(
  db: Database,
  id: string,
  closings: Map<string, Closing>,
): Promise<string[]> {
  const study = await studyOf(db, id);
  const costsAt = study && (await costsOfRounds(db, study));
  const behind: string[] = [];
  const settled = (hold: HoldRow, { cost, entry, envelope }: Closing): HoldRow => {
    const signed = costsAt?.(hold.site).signed ?? NO_COST;
    if (cost.rho >= signed.rho) {
      const cohorts = entry && cohortColumns(entry);
      return { ...hold, ...cohorts, held: costToText(cost), state: "settled", closed: envelope };
    }
    behind.push(hold.site);
    return { ...hold, held: costToText(signed), state: "settled" };
  };
  await changeHolds(db, id, (holds) =>
    holds.flatMap((hold) => {
      const closing = hold.state === "closing" && closings.get(hold.site);
      return closing ? settled(hold, closing) : [];
    }),
  );
  return behind;
}

export function unsettled(
  db: Database,
): Promise<{ study: string; site: string; outcome: string | null }[]> {
  return db
    .selectFrom("holds")
    .leftJoin("studies", "studies.id", "holds.study")
    .select(["holds.study", "holds.site", "studies.state as outcome"])
    .where("holds.state", "=", "closing")
    .execute();
}

export async function unsettledAt(db: Database, site: string): Promise<Set<string>> {
  const holds = db.selectFrom("holds").select("study").where("site", "=", site);
  const open = await holds.where("state", "!=", "settled").execute();
  return new Set(open.map(({ study }) => study));
}

export function studyOf(db: Database, id: string): Promise<Study | undefined> {
  const query = db.selectFrom("studies").select(["id", "reservation"]);
  return query.where("id", "=", id).executeTakeFirst();
}

const payerOf = (hold: Pick<HoldRow, keyof Purse | "site">): Payer => ({
  site: hold.site,
  ...purseOf(hold),
});

/** An analyst pays the most that any site spent, and never more than their study reserved. */
function paidByAnalyst(holds: Iterable<Pick<HoldRow, "held">>, study: Study | undefined): Cost {
  const largest = [...holds].map(({ held }) => costFromText(held)).reduce(maxCost, NO_COST);
  const reservation = study && costFromText(study.reservation);
  return !reservation || isWithin(largest, reservation) ? largest : reservation;
}

/** Stores the holds that `change` gives, new or not, and moves the running totals to match. */
export async function changeHolds(
  db: Database,
  id: string,
  change: (holds: HoldRow[]) => HoldRow[],
): Promise<HoldRow[]> {
  const holds = await db.selectFrom("holds").selectAll().where("study", "=", id).execute();
  const changed = change(holds);
  if (changed.length === 0) return changed;
  const bySite = new Map(holds.map((hold) => [hold.site, hold]));
  const moves = changed.flatMap((hold): Move[] => {
    const old = bySite.get(hold.site);
    bySite.set(hold.site, hold);
    const [from, to] = [old ? costFromText(old.held) : NO_COST, costFromText(hold.held)];
    if (!old || (old.cohorts === hold.cohorts && old.register === hold.register)) {
      return [{ payer: payerOf(hold), from, to }];
    }
    return [
      { payer: payerOf(old), from, to: NO_COST },
      { payer: payerOf(hold), from: NO_COST, to },
    ];
  });
  await saveHolds(db, changed);
  const study = await studyOf(db, id);
  const [from, to] = [paidByAnalyst(holds, study), paidByAnalyst(bySite.values(), study)];
  if (costToText(from) !== costToText(to)) {
    const { account, analyst } = purseOf(changed[0]!);
    moves.push({ payer: { account, analyst }, from, to });
    await db
      .updateTable("studies")
      .set({ held: costToText(to) })
      .where("id", "=", id)
      .execute();
  }
  await book(db, moves);
  return changed;
}

async function saveHolds(db: Database, holds: readonly HoldRow[]): Promise<void> {
  for (const batch of batches(holds)) {
    await db
      .insertInto("holds")
      .values(batch.map((hold) => ({ ...hold, closed: hold.closed && bytesOf(hold.closed) })))
      .onConflict((conflict) =>
        conflict.columns(["study", "site"]).doUpdateSet(({ ref }) => ({
          ...{ register: ref("excluded.register"), cohorts: ref("excluded.cohorts") },
          ...{ held: ref("excluded.held"), state: ref("excluded.state") },
          closed: ref("excluded.closed"),
        })),
      )
      .execute();
  }
}

/**
 * Works the totals out afresh if version 1 has written any, as it has in an upgraded store or an
 * old backup. It kept coarser totals, and no analyst beside a hold.
 */
export async function recount(db: Database): Promise<void> {
  const old = db.selectFrom("accounts").select("name").where("payer", "is", null).limit(1);
  if (!(await old.executeTakeFirst())) return;
  await db
    .updateTable("holds")
    .set(({ selectFrom }) => ({
      analyst: selectFrom("studies").select("studies.analyst").whereRef("id", "=", "holds.study"),
    }))
    .where("analyst", "is", null)
    .execute();
  const purse = ["site", "account", "dataset", "analyst", "register", "cohorts", "held"] as const;
  const holds = db.selectFrom("holds").select(purse).groupBy(purse);
  const atSites = await holds.select(({ fn }) => fn.countAll().as("times")).execute();
  const payers = ["account", "analyst", "held"] as const;
  const studies = db.selectFrom("studies").select(payers).groupBy(payers);
  const analysts = await studies.select(({ fn }) => fn.countAll().as("times")).execute();
  const total = (payer: Payer, { held, times }: { held: string; times: unknown }): Move => ({
    ...{ payer, from: NO_COST },
    to: repeated(costFromText(held), Number(times)),
    times: Number(times),
  });
  await db.deleteFrom("accounts").execute();
  await book(db, [
    ...atSites.map((row) => total(payerOf(row), row)),
    ...analysts.map(({ account, analyst, ...row }) => total({ account, analyst }, row)),
  ]);
}
