// Each site's rules and accounts, as the coordinator knows them.
import { cohortsRead } from "../../services/accounts/cohorts.js";
import { leastCost, type Purse } from "../../services/accounts/holds.js";
import { limitsOn, type ScopedLimit, type Standing } from "../../services/accounts/limits.js";
import { allowedTo, type Allowed } from "../../services/accounts/permit.js";
import type { PublicRules } from "../../services/accounts/rules.js";
import { roomUnder } from "../../services/accounts/room.js";
import { trustSchema } from "../../services/estimation/federation.js";
import { NO_COST, type Cost } from "../../services/privacy/cost.js";
import type { Limit } from "../../services/privacy/limit.js";
import type { Account } from "../../services/results/result.js";
import { analystCap, type Settings } from "../settings.js";
import type { Totals } from "../store/accounts.js";
import type { KeptStatus } from "../store/sites.js";
import { quoted } from "../../services/base/errors.js";
import type { Holder } from "./datasets.js";

/** Who would ask, and for which people. */
export interface Asking {
  account: Account;
  analyst: string;
  cohorts?: readonly string[] | undefined;
}

/** What one site would hold a study against. */
export interface Outlook {
  holder: Holder;
  standing: Standing;
  purse: Purse;
  allowed: Allowed;
  limits: ScopedLimit[];
  least: Cost;
}

export function outlookAt(holder: Holder, asking: Asking, totals: Totals): Outlook {
  const { site, status, dataset } = holder;
  const holds = totals.at(site);
  const rules = status.rules ?? rulesOfCaps(status, holds);
  const standing = { rules, holds, formerly: status.formerly ?? {}, isSpent: !!status.spent };
  const purse = {
    ...{ account: asking.account, analyst: asking.analyst, dataset: dataset.name },
    ...cohortsRead(asking.cohorts, dataset.register),
  };
  return {
    ...{ holder, standing, purse },
    allowed: allowedTo(purse, rules),
    limits: limitsOn(purse, standing),
    least: leastCost(rules.policy.leastCharge),
  };
}

/** An agent of version 1 publishes only its caps, so all else is taken to be allowed. */
function rulesOfCaps(
  { caps, approves, datasets }: KeptStatus,
  holds: readonly Purse[],
): PublicRules {
  return {
    policy: {
      ...{ budget: caps.standard ?? { rho: 1e-9 }, approval: approves ? "manual" : "automatic" },
      ...{ outcomeBudget: caps.outcome, localBudget: caps.local },
      ...{ trust: trustSchema.options, bySite: true, unsigned: "allow", unlistedAnalysts: "allow" },
    },
    analysts: {},
    datasets: Object.fromEntries(datasets.map(({ name, cap }) => [name, { budget: cap }])),
    retired: holds.map(({ dataset }) => dataset),
  };
}

/** The largest reservation that the site would take, in units of ε if pure and else of ρ. */
export function roomAt({ standing, allowed, limits, least }: Outlook, isPure: boolean): bigint {
  if (standing.isSpent || allowed.barred || limits.length === 0) return 0n;
  const perStudy = allowed.perStudy.map((cap) => ({ name: "one study", cap, held: NO_COST }));
  return roomUnder({ limits, perStudy, least }, isPure);
}

/** The coordinator's own cap on an analyst, over all sites and cohorts, if it sets one. */
export function analystLimits(asking: Asking, totals: Totals, settings: Settings): Limit[] {
  const cap = analystCap(settings, asking.analyst);
  return cap
    ? [{ name: `the analyst ${quoted(asking.analyst)}`, cap, held: totals.of(asking) }]
    : [];
}

/**
 * The largest reservation that enough of the sites would take, when `spare` of them may be absent.
 */
export function roomAmong(
  outlooks: readonly Outlook[],
  own: readonly Limit[],
  { isPure, spare }: { isPure: boolean; spare: number },
): bigint {
  const rooms = outlooks.map((outlook) => roomAt(outlook, isPure));
  const room = rooms.sort((a, b) => Number(a > b) - Number(a < b))[spare] ?? 0n;
  if (own.length === 0) return room;
  const allowed = roomUnder({ limits: own, perStudy: [], least: NO_COST }, isPure);
  return allowed < room ? allowed : room;
}
