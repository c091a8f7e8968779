// The caps that a site's rules set, with what counts against each. Both ends work them out alike.
import { quoted } from "../base/errors.js";
import type { Privacy } from "../privacy/budget.js";
import { costToText, type Cost } from "../privacy/cost.js";
import { shortfall, type Limit } from "../privacy/limit.js";
import type { Account } from "../results/result.js";
import { Losses, type Hold, type Purse } from "./holds.js";
import { entryOf, siteCaps, type PublicRules } from "./rules.js";

const MOST_NAMED = 4;

/** A site's rules and accounts. */
export interface Standing {
  rules: PublicRules;
  holds: readonly Hold[];
  /** By data set: names that its data may have gone by, whose charges count against it. */
  formerly: Record<string, string[]>;
  /** The ledger was restored without its journal, so what it spent is unknown. */
  isSpent: boolean;
}

export type Scope = "site" | "dataset" | "analyst";

export interface ScopedLimit extends Limit {
  scope: Scope;
  /** The cohorts that stand at this total; none where the limit is not by cohort. */
  cohorts: string[];
}

/** Every cap that a study would count against. Cohorts that have spent alike share a limit. */
export function limitsOn(purse: Purse, standing: Standing): ScopedLimit[] {
  const { account, dataset, analyst, register, cohorts } = purse;
  const { rules, formerly } = standing;
  const siteCap = siteCaps(rules)[account];
  if (!siteCap) return [];
  const holds = standing.holds.filter((hold) => hold.account === account);
  // A name that has vanished may have become any of the present ones, so it counts against each.
  const mayHaveBecome = (name: string): boolean =>
    !rules.retired.includes(name) &&
    (!entryOf(rules.datasets, name) || !!entryOf(formerly, dataset)?.includes(name));
  const limits = (
    scope: Scope,
    whose: string,
    cap: Privacy | undefined,
    counts: (hold: Hold) => boolean,
  ): ScopedLimit[] => {
    if (!cap) return [];
    const losses = new Losses(holds.filter(counts));
    const name = whose + kindOf(account);
    if (register === null || cohorts === null) {
      return [{ scope, name, cap, held: losses.of(), cohorts: [] }];
    }
    return alike(cohorts, (level) => losses.of({ register, level })).map((group) => ({
      ...{ scope, cap, ...group },
      name: `${name} for ${named(group.cohorts)}${scope === "dataset" ? "" : ` of ${quoted(dataset)}`}`,
    }));
  };
  return [
    ...limits("site", "the site", siteCap, () => true),
    ...limits(
      "dataset",
      `the data set ${quoted(dataset)}`,
      entryOf(rules.datasets, dataset)?.budget,
      (hold) => hold.dataset === dataset || mayHaveBecome(hold.dataset),
    ),
    ...limits(
      "analyst",
      `the analyst ${quoted(analyst)}`,
      entryOf(rules.analysts, analyst)?.budget ?? rules.policy.perAnalyst,
      (hold) => hold.analyst === analyst,
    ),
  ];
}

const kindOf = (account: Account): string =>
  account === "standard" ? "" : ` (${account} account)`;

function alike(
  levels: readonly string[],
  heldBy: (level: string) => Cost,
): { cohorts: string[]; held: Cost }[] {
  const groups = new Map<string, { cohorts: string[]; held: Cost }>();
  for (const level of levels) {
    const held = heldBy(level);
    const group = groups.get(costToText(held)) ?? { cohorts: [], held };
    groups.set(costToText(held), group);
    group.cohorts.push(level);
  }
  return [...groups.values()];
}

function named(cohorts: readonly string[]): string {
  const others = cohorts.length - MOST_NAMED;
  const list =
    others > 1
      ? `${cohorts.slice(0, MOST_NAMED).join(", ")} and ${others} more`
      : cohorts.join(", ");
  return `cohort${cohorts.length > 1 ? "s" : ""} ${list}`;
}

/** Why the site has no room for a cost, if it has none. `limits` are those on the purse. */
export function lackOfRoom(
  account: Account,
  cost: Cost,
  limits: readonly Limit[],
  { rules, isSpent }: Standing,
): string | undefined {
  if (isSpent) return "its budget counts as spent, since it was restored without its journal";
  if (!siteCaps(rules)[account]) return `its policy gives the ${account} account no budget`;
  return shortfall(limits, cost);
}
