// The site's caps, as its own ledger fills them.
import { cohortsRead } from "../services/accounts/cohorts.js";
import { atLeast, leastCost, type Purse } from "../services/accounts/holds.js";
import * as shared from "../services/accounts/limits.js";
import { siteCaps } from "../services/accounts/rules.js";
import { Refused } from "../services/base/errors.js";
import type { Cost } from "../services/privacy/cost.js";
import type { Limit } from "../services/privacy/limit.js";
import { accountSchema, type Account } from "../services/results/result.js";
import type { Ledger } from "./ledger/ledger.js";
import { registerOf } from "./ledger/registers.js";
import { formerNames } from "./lineage.js";
import type { Rules } from "./rules.js";

/** The δ at which a steward reads costs. An analyst's own δ could make any cost look small. */
export const capDelta = (rules: Rules, account: Account): number | undefined =>
  siteCaps(rules)[account]?.delta;

const standingOf = (rules: Rules, ledger: Ledger): shared.Standing => ({
  rules,
  holds: ledger.holds(),
  formerly: formerNames(ledger),
  isSpent: ledger.setting("doubt") === "spent",
});

/** Every cap that a study would count against. */
export function limitsOn(purse: Purse, rules: Rules, ledger: Ledger): Limit[] {
  return shared.limitsOn(purse, standingOf(rules, ledger));
}

/** The site's caps, then each data set's and each analyst's; by cohort, where there are cohorts. */
export function allLimits(rules: Rules, ledger: Ledger): Limit[] {
  const standing = standingOf(rules, ledger);
  const analysts = new Set([
    ...Object.keys(rules.analysts),
    ...standing.holds.map((hold) => hold.analyst),
  ]);
  const datasets = Object.entries(rules.datasets).map(([dataset, { register = dataset }]) => ({
    dataset,
    ...cohortsRead(undefined, registerOf(ledger.database, register)),
  }));
  const places = datasets.length > 0 ? datasets : [{ dataset: "", register: null, cohorts: null }];
  const within = (account: Account, scope: shared.Scope, analyst = ""): Limit[] =>
    places
      .flatMap((place) => shared.limitsOn({ account, analyst, ...place }, standing))
      .filter((limit) => limit.scope === scope);
  const all = accountSchema.options.flatMap((account) => [
    ...within(account, "site"),
    ...within(account, "dataset"),
    ...[...analysts].flatMap((analyst) => within(account, "analyst", analyst)),
  ]);
  return [...new Map(all.map((limit) => [limit.name, limit])).values()];
}

export function requireRoom(purse: Purse, reservation: Cost, rules: Rules, ledger: Ledger): void {
  const standing = standingOf(rules, ledger);
  const cost = atLeast(reservation, leastCost(rules.policy.leastCharge));
  const reason = shared.lackOfRoom(purse.account, cost, shared.limitsOn(purse, standing), standing);
  if (reason) throw new Refused(reason);
}
