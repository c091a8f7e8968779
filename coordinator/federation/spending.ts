import { Losses } from "../../services/accounts/holds.js";
import { shareOf } from "../../services/accounts/share.js";
import { unknownName } from "../../services/base/errors.js";
import { costFromText, describeCost, type ShownCost } from "../../services/privacy/cost.js";
import type { Account } from "../../services/results/result.js";
import type { Context } from "../context.js";
import { purseOf } from "../store/holds.js";

export const MOST_POINTS = 200;

/** The most that anyone at a site had lost, after each study or at some of them. */
export async function spendingAt(
  { store, directory }: Context,
  site: string,
  account: Account,
): Promise<{ time: string; used: ShownCost; share: number }[]> {
  const entry = directory.site(site);
  const names = directory.sites.map(({ name }) => name);
  if (!entry) throw unknownName("site", site, names);
  const holds = await store.read((db) =>
    db
      .selectFrom("holds")
      .leftJoin("studies", "studies.id", "holds.study")
      .select(["holds.account", "holds.analyst", "dataset", "register", "cohorts", "holds.held"])
      .select("studies.created")
      .where("holds.site", "=", site)
      .where("holds.account", "=", account)
      .execute(),
  );
  // A charge that was recovered from the site has no date, and shows as made now.
  const now = store.clock.now();
  const dated = holds.map((hold) => ({ ...hold, created: hold.created ?? now }));
  const stride = Math.ceil(holds.length / MOST_POINTS);
  const losses = new Losses([]);
  return dated
    .sort((a, b) => a.created - b.created)
    .flatMap((hold, at) => {
      losses.add({ ...purseOf(hold), cost: costFromText(hold.held) });
      if ((holds.length - 1 - at) % stride !== 0) return [];
      const [used, cap] = [losses.of(), entry.status?.caps[account]];
      return {
        time: new Date(hold.created).toISOString(),
        used: describeCost(used, cap?.delta),
        share: cap ? shareOf(used, cap) : 0,
      };
    });
}
