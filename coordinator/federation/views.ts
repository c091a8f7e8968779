// The federation as the API shows it.
import type { BudgetLine, Caller, DatasetView } from "../../services/api/schemas.js";
import type { Account } from "../../services/results/result.js";
import type { Privacy } from "../../services/privacy/budget.js";
import { COST_TEXT, costFromText, describeCost, NO_COST } from "../../services/privacy/cost.js";
import { describeLimit } from "../../services/privacy/limit.js";
import type { Context } from "../context.js";
import { analystCap } from "../settings.js";
import { allTotals, nameOf, type Payer } from "../store/accounts.js";
import { dictionaryOf, type Holder } from "./datasets.js";

export async function datasetView(holders: Holder[], { documents }: Context): Promise<DatasetView> {
  const dictionary = dictionaryOf(holders);
  const agrees = ({ dataset }: Holder): boolean => dataset.dictionary === dictionary;
  return {
    name: holders[0]!.dataset.name,
    dictionary: await documents.dictionary(dictionary),
    sites: holders.filter(agrees).map(({ site, dataset }) => ({ ...dataset.declared, name: site })),
    mismatched: holders.filter((holder) => !agrees(holder)).map(({ site }) => site),
  };
}

/** Every site's and data set's budget, and the analysts' that the caller may see. */
export async function budgetLines(caller: Caller, context: Context): Promise<BudgetLine[]> {
  const { store, directory, switchboard, settings } = context;
  const totals = await store.read(allTotals);
  const heldBy = new Map(totals.map(({ payer, held }) => [nameOf(payer), held]));
  const line = (scope: BudgetLine["scope"], payer: Payer, cap: Privacy | undefined): BudgetLine => {
    const held = heldBy.get(nameOf(payer)) ?? NO_COST;
    return { scope, ...payer, ...(cap ? describeLimit(held, cap) : { used: describeCost(held) }) };
  };
  const atSites = directory.sites.flatMap(({ name: site, status }) =>
    (Object.entries(status?.caps ?? {}) as [Account, Privacy][]).flatMap(([account, cap]) => {
      const spent = switchboard.greetings.get(site)?.hello.spent[account] ?? "";
      const reported = COST_TEXT.test(spent)
        ? describeCost(costFromText(spent), cap.delta)
        : undefined;
      return [
        { ...line("site", { account, site }, cap), reported },
        ...status!.datasets.map(({ name, cap }) =>
          line("dataset", { account, site, dataset: name }, cap),
        ),
      ];
    }),
  );
  const own: Payer = { account: "standard", analyst: caller.name };
  const analysts = totals
    .map(({ payer }) => payer)
    .filter(
      ({ analyst }) =>
        analyst !== undefined && (caller.role !== "analyst" || analyst === caller.name),
    );
  if (caller.role === "analyst" && !heldBy.has(nameOf(own))) analysts.push(own);
  return [
    ...atSites,
    ...analysts.map((payer) => line("analyst", payer, analystCap(settings, payer.analyst!))),
  ];
}
