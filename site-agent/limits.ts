import { quoted, Refused } from "../services/base/errors.js";
import { accountSchema, type Account } from "../services/results/result.js";
import type { Privacy } from "../services/privacy/budget.js";
import { addCosts, NO_COST, type Cost } from "../services/privacy/cost.js";
import { shortfall, type Limit } from "../services/privacy/limit.js";
import type { Hold, Ledger, Purse } from "./ledger/ledger.js";
import { lineageOf } from "./lineage.js";
import { entryOf, type Rules } from "./rules.js";

export function siteCaps({ policy }: Rules): Partial<Record<Account, Privacy>> {
  const { budget, outcomeBudget, localBudget } = policy;
  return {
    standard: budget,
    ...(outcomeBudget && { outcome: outcomeBudget }),
    ...(localBudget && { local: localBudget }),
  };
}

export const totalHeld = (holds: readonly Hold[]): Cost =>
  holds.reduce((total, hold) => addCosts(total, hold.cost), NO_COST);

/** The site's cap on one account, and the caps there of the data sets and analysts named. */
function limitsIn(
  account: Account,
  named: { datasets: string[]; analysts: string[] },
  rules: Rules,
  ledger: Ledger,
): Limit[] {
  const siteCap = siteCaps(rules)[account];
  if (!siteCap) return [];
  const holds = ledger.holds();
  const lineage = new Map(lineageOf(ledger).map(({ name, formerly }) => [name, formerly]));
  const kind = account === "standard" ? "" : ` (${account} account)`;
  const limit = (
    name: string,
    cap: Privacy | undefined,
    counts: (hold: Hold) => boolean,
  ): Limit[] => {
    if (!cap) return [];
    const held = totalHeld(holds.filter((hold) => hold.account === account && counts(hold)));
    return [{ name: name + kind, cap, held }];
  };
  // A name that has vanished may have become any of the present ones, so it counts against each.
  const mayHaveBecome = (name: string, dataset: string): boolean =>
    !rules.retired.includes(name) &&
    (!entryOf(rules.datasets, name) || !!lineage.get(dataset)?.includes(name));
  return [
    ...limit("the site", siteCap, () => true),
    ...named.datasets.flatMap((dataset) =>
      limit(
        `the data set ${quoted(dataset)}`,
        entryOf(rules.datasets, dataset)?.budget,
        (hold) => hold.dataset === dataset || mayHaveBecome(hold.dataset, dataset),
      ),
    ),
    ...named.analysts.flatMap((analyst) =>
      limit(
        `the analyst ${quoted(analyst)}`,
        entryOf(rules.analysts, analyst)?.budget ?? rules.policy.perAnalyst,
        (hold) => hold.analyst === analyst,
      ),
    ),
  ];
}

/** Every cap that a study would count against. */
export function limitsOn(
  { account, dataset, analyst }: Purse,
  rules: Rules,
  ledger: Ledger,
): Limit[] {
  return limitsIn(account, { datasets: [dataset], analysts: [analyst] }, rules, ledger);
}

export function allLimits(rules: Rules, ledger: Ledger): Limit[] {
  const analysts = new Set([
    ...Object.keys(rules.analysts),
    ...ledger.holds().map((hold) => hold.analyst),
  ]);
  const named = { datasets: Object.keys(rules.datasets), analysts: [...analysts] };
  return accountSchema.options.flatMap((account) => limitsIn(account, named, rules, ledger));
}

export function requireRoom(purse: Purse, cost: Cost, rules: Rules, ledger: Ledger): void {
  if (ledger.setting("doubt") === "spent") {
    throw new Refused("its budget counts as spent, since it was restored without its journal");
  }
  if (!siteCaps(rules)[purse.account]) {
    throw new Refused(`its policy gives the ${purse.account} account no budget`);
  }
  const reason = shortfall(limitsOn(purse, rules, ledger), cost);
  if (reason) throw new Refused(reason);
}
