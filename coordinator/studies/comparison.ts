// The coordinator's side of comparing its ledger with a site's.
import type { LedgerEntry } from "../../services/accounts/entries.js";
import { costFromText, costToText, maxCost } from "../../services/privacy/cost.js";
import {
  changeHolds,
  cohortColumns,
  costsOfRounds,
  newHold,
  purseOf,
  studyOf,
  type HoldRow,
} from "../store/holds.js";
import { roundsOf } from "../store/rounds.js";
import type { Writing } from "../store/store.js";
import { bytesOf, type Database } from "../store/tables.js";

/** What the coordinator has on one site. It is read before the site is asked for its own. */
export interface SiteBooks {
  settled: LedgerEntry[];
  /** `cost` is what the site has signed for, and `asked` what it has been asked. */
  unsettled: (LedgerEntry & { asked: string })[];
}

const rhoOf = (cost: string | undefined): bigint => costFromText(cost ?? "0").rho;

export async function booksOn(db: Database, site: string): Promise<SiteBooks> {
  const holds = await db
    .selectFrom("holds")
    .select(["study", "account", "dataset", "analyst", "register", "cohorts", "held", "state"])
    .where("site", "=", site)
    .execute();
  const books: SiteBooks = { settled: [], unsettled: [] };
  for (const hold of holds) {
    const entry = { ...purseOf(hold), study: hold.study, cost: hold.held };
    if (hold.state === "settled") {
      if (rhoOf(hold.held) > 0n) books.settled.push(entry);
      continue;
    }
    const study = await studyOf(db, hold.study);
    const costs = study && (await costsOfRounds(db, study))(site);
    const [cost, asked] = costs ? [costs.signed, costs.asked].map(costToText) : [];
    books.unsettled.push({ ...entry, cost: cost ?? "0/0", asked: asked ?? "0/0" });
  }
  return books;
}

/** The charges that a site's statement lacks. */
export function lackedBy(
  { settled, unsettled }: SiteBooks,
  stated: readonly LedgerEntry[],
  agrees: boolean,
): LedgerEntry[] {
  const costs = new Map(stated.map(({ study, cost }) => [study, cost]));
  const owed = [
    ...(agrees ? [] : settled),
    // A round names only sites that accepted, so one that does not know the study has forgotten it.
    ...unsettled.map(({ asked, ...entry }) =>
      costs.has(entry.study) ? entry : { ...entry, cost: asked },
    ),
  ];
  return owed.filter(({ study, cost }) => rhoOf(costs.get(study)) < rhoOf(cost));
}

/** The site's own envelopes for a study: its Closed, or else its replies. */
export async function proofsOf(db: Database, study: string, site: string): Promise<Uint8Array[]> {
  const hold = db.selectFrom("holds").select("closed").where("study", "=", study);
  const { closed } = (await hold.where("site", "=", site).executeTakeFirst()) ?? {};
  if (closed) return [bytesOf(closed)];
  const proofs: Uint8Array[] = [];
  for (const { round, sites } of await roundsOf(db, study)) {
    const position = (JSON.parse(sites) as string[]).indexOf(site);
    const replies = db.selectFrom("replies").select("envelope").where("study", "=", study);
    const own = replies.where("round", "=", round).where("position", "=", position);
    const reply = await own.executeTakeFirst();
    if (reply) proofs.push(bytesOf(reply.envelope));
  }
  return proofs;
}

/** The stated entries that may tell the coordinator something new. */
export function newsIn(books: SiteBooks, stated: readonly LedgerEntry[]): LedgerEntry[] {
  const known = new Map(books.settled.map((entry) => [entry.study, entry]));
  const unsettled = new Set(books.unsettled.map(({ study }) => study));
  return stated.filter(({ study, cost, reserved, cohorts }) => {
    const own = known.get(study);
    if (unsettled.has(study)) return false;
    if (!own) return rhoOf(reserved ?? cost) > 0n;
    if (reserved) return rhoOf(cost) >= rhoOf(own.cost);
    return rhoOf(cost) > rhoOf(own.cost) || cohorts?.join() !== own.cohorts?.join();
  });
}

/** Takes a site's entries into the holds. Gives how many were charges that the store lacked. */
export async function adopt(
  { db, note }: Writing,
  site: string,
  entries: readonly LedgerEntry[],
): Promise<number> {
  const recovered: string[] = [];
  for (const entry of entries) {
    await changeHolds(db, entry.study, (holds) => {
      const own = holds.find((hold) => hold.site === site);
      if (own && own.state !== "settled") return [];
      const hold = adopted(own ?? blankHold(entry, site, holds[0]), entry);
      if (rhoOf(hold.held) > rhoOf(own?.held)) recovered.push(entry.study);
      return [hold];
    });
  }
  if (recovered.length > 0) await note({ kind: "caught up", site, studies: recovered });
  return recovered.length;
}

/** A study has one analyst, whatever a second site says. */
function blankHold(entry: LedgerEntry, site: string, other: HoldRow | undefined): HoldRow {
  const purse = other ? purseOf(other) : entry;
  return newHold(entry.study, site, purse, "0/0");
}

/** A study that is open at the site, and not here, will be told to close. */
function adopted(hold: HoldRow, entry: LedgerEntry): HoldRow {
  const cost = maxCost(costFromText(hold.held), costFromText(entry.reserved ?? entry.cost));
  const state = entry.reserved ? "closing" : "settled";
  return { ...hold, ...cohortColumns(entry), held: costToText(cost), state };
}
