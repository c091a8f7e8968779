// What each study holds of each site's budget. A hold starts as the whole reservation, falls to
// what the site can have spent when the study ends, and to the site's own figure once it has closed.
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
import { book, type Move, type Payer } from "./accounts.js";
import { batches } from "./store.js";
import type { Database, Tables } from "./tables.js";

type Hold = Tables["holds"];
type Study = Pick<Tables["studies"], "id" | "account" | "analyst" | "held" | "reservation">;

export const payersAt = ({
  account,
  site,
  dataset,
}: Omit<Hold, "study" | "held" | "state">): Payer[] => [
  { account, site },
  { account, site, dataset },
];

const analystOf = ({ account, analyst }: Study): Payer => ({ account, analyst });

export async function placeHolds(
  db: Database,
  study: Study,
  dataset: string,
  sites: readonly string[],
): Promise<void> {
  const { id, account, reservation } = study;
  const holds = sites.map((site): Hold => ({
    study: id,
    site,
    account,
    dataset,
    held: reservation,
    state: "open",
  }));
  for (const batch of batches(holds)) await db.insertInto("holds").values(batch).execute();
  const to = costFromText(reservation);
  const payers = [analystOf(study), ...holds.flatMap(payersAt)];
  await book(
    db,
    payers.map((payer) => ({ payer, from: NO_COST, to })),
  );
}

/** Keeps of each hold what the rounds that named the site can have cost. Gives those sites. */
export async function releaseUnspent(db: Database, study: Study): Promise<string[]> {
  const rounds = await db
    .selectFrom("rounds")
    .select(["sites", "cost"])
    .where("study", "=", study.id)
    .execute();
  const asked = new Map<string, Cost>();
  for (const round of rounds) {
    for (const site of JSON.parse(round.sites) as string[]) {
      asked.set(site, addCosts(asked.get(site) ?? NO_COST, costFromText(round.cost)));
    }
  }
  const reservation = costFromText(study.reservation);
  const holds = await changeHolds(db, study, "closing", ({ site }) => {
    const cost = asked.get(site) ?? NO_COST;
    return isWithin(cost, reservation) ? settle(cost, reservation) : reservation;
  });
  return holds.map((hold) => hold.site);
}

/** Keeps each hold whole until its site reports. Gives those sites. */
export async function awaitSites(db: Database, study: Study): Promise<string[]> {
  const holds = await changeHolds(db, study, "closing", ({ held }) => costFromText(held));
  return holds.map((hold) => hold.site);
}

/** Takes the figures of sites that have closed the study, and so can spend no more on it. */
export async function settleHolds(
  db: Database,
  id: string,
  costs: Map<string, Cost>,
): Promise<void> {
  const study = await db.selectFrom("studies").selectAll().where("id", "=", id).executeTakeFirst();
  if (!study) return;
  await changeHolds(db, study, "settled", ({ site, state, held }) => {
    const cost = state === "closing" ? costs.get(site) : undefined;
    return cost && (isWithin(cost, costFromText(study.reservation)) ? cost : costFromText(held));
  });
}

export function unsettled(db: Database): Promise<Pick<Hold, "study" | "site">[]> {
  return db.selectFrom("holds").select(["study", "site"]).where("state", "=", "closing").execute();
}

async function changeHolds(
  db: Database,
  study: Study,
  state: Hold["state"],
  newCost: (hold: Hold) => Cost | undefined,
): Promise<Hold[]> {
  const holds = await db.selectFrom("holds").selectAll().where("study", "=", study.id).execute();
  const moves: Move[] = [];
  const sitesByCost = new Map<string, string[]>();
  let largest = NO_COST;
  for (const hold of holds) {
    const from = costFromText(hold.held);
    const to = newCost(hold);
    largest = maxCost(largest, to ?? from);
    if (!to) continue;
    moves.push(...payersAt(hold).map((payer) => ({ payer, from, to })));
    const alike = sitesByCost.get(costToText(to)) ?? [];
    sitesByCost.set(costToText(to), alike);
    alike.push(hold.site);
  }
  for (const [held, sites] of sitesByCost) {
    for (const batch of batches(sites)) {
      const update = db.updateTable("holds").set({ held, state }).where("study", "=", study.id);
      await update.where("site", "in", batch).execute();
    }
  }
  const held = costToText(largest);
  if (held !== study.held) {
    moves.push({ payer: analystOf(study), from: costFromText(study.held), to: largest });
    await db.updateTable("studies").set({ held }).where("id", "=", study.id).execute();
  }
  await book(db, moves);
  return holds;
}
