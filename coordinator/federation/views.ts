// The federation as the API shows it.
import { Losses } from "../../services/accounts/holds.js";
import type { ScopedLimit } from "../../services/accounts/limits.js";
import { common } from "../../services/accounts/permit.js";
import { roomAsBudget } from "../../services/accounts/room.js";
import { shareOf } from "../../services/accounts/share.js";
import { cohortLevels } from "../../services/accounts/cohorts.js";
import type { BudgetLine, Caller, DatasetView } from "../../services/api/schemas.js";
import { BadInput } from "../../services/base/errors.js";
import { Columns } from "../../services/data/columns.js";
import { readableColumns, type Dictionary } from "../../services/data/dictionary.js";
import { nameKey } from "../../services/data/labels.js";
import { explain } from "../../services/present/progress.js";
import { DEFAULT_DELTA, type Privacy } from "../../services/privacy/budget.js";
import {
  COST_TEXT,
  costFromText,
  describeCost,
  type Cost,
  type ShownCost,
} from "../../services/privacy/cost.js";
import { describeLimit } from "../../services/privacy/limit.js";
import type { Account } from "../../services/results/result.js";
import type { Context } from "../context.js";
import { analystCap } from "../settings.js";
import { allTotals, type Totals } from "../store/accounts.js";
import { datasetsOf, dictionaryOf, type Holder } from "./datasets.js";
import { differences, disagreeOnPerson, isExacting } from "./dictionaries.js";
import { analystLimits, outlookAt, roomAmong, type Asking } from "./standing.js";

/** The accounts, and who is looking at them. */
interface Viewer {
  analyst: string;
  totals: Totals;
  context: Context;
}

async function viewerOf({ name }: Caller, context: Context): Promise<Viewer> {
  return { analyst: name, totals: await context.store.read(allTotals), context };
}

/** The largest study that the viewer could run on all of these sites. */
function most(
  holders: readonly Holder[],
  { account, cohorts }: Omit<Asking, "analyst">,
  { analyst, totals, context }: Viewer,
): ShownCost {
  const asking = { account, analyst, cohorts };
  const outlooks = holders.map((holder) => outlookAt(holder, asking, totals));
  const own = analystLimits(asking, totals, context.settings);
  const caps = outlooks.flatMap(({ limits, allowed }) => [
    ...[...limits, ...own].map(({ cap }) => cap),
    ...allowed.perStudy,
  ]);
  const isPure = caps.some(({ delta }) => delta === 0);
  return roomAsBudget(roomAmong(outlooks, own, { isPure, spare: 0 }), isPure ? 0 : DEFAULT_DELTA);
}

export async function datasetViews(caller: Caller, context: Context): Promise<DatasetView[]> {
  const viewer = await viewerOf(caller, context);
  const datasets = [...datasetsOf(context.directory).values()];
  return Promise.all(datasets.map((holders) => datasetView(holders, viewer)));
}

async function datasetView(holders: Holder[], viewer: Viewer): Promise<DatasetView> {
  const { documents } = viewer.context;
  const commonest = dictionaryOf(holders);
  const dictionary = await documents.dictionary(commonest);
  const members: Holder[] = [];
  const differing: DatasetView["differing"] = [];
  for (const holder of holders) {
    const own = await documents.dictionary(holder.dataset.dictionary);
    const isOwn = holder.dataset.dictionary === commonest;
    if (disagreeOnPerson(own, dictionary) || (!isOwn && isExacting(holder))) continue;
    members.push(holder);
    const columns = differences(own, dictionary);
    if (columns.length > 0) differing.push({ site: holder.site, columns });
  }
  return {
    ...{ name: holders[0]!.dataset.name, dictionary, differing },
    sites: members.map(({ site, dataset }) => ({ ...dataset.declared, name: site })),
    mismatched: holders.filter((holder) => !members.includes(holder)).map(({ site }) => site),
    allowed: allowedAtAll(members, dictionary, viewer),
    cohorts: cohortLevels(dictionary)?.map((level) => ({
      level,
      most: most(members, { account: "standard", cohorts: [level] }, viewer),
    })),
  };
}

function allowedAtAll(
  holders: readonly Holder[],
  dictionary: Dictionary,
  viewer: Viewer,
): DatasetView["allowed"] {
  const asking = { account: "standard", analyst: viewer.analyst } as const;
  const outlooks = holders.map((holder) => outlookAt(holder, asking, viewer.totals));
  const policies = outlooks.map(({ standing }) => standing.rules.policy);
  const open = common(outlooks.map(({ allowed }) => allowed.columns));
  const bars = outlooks.flatMap(({ holder, allowed: { barred } }) =>
    barred ? [[holder.site, barred] as const] : [],
  );
  return {
    barred: bars.length > 0 ? explain(bars) : undefined,
    columns: open && columnsWithin(dictionary, new Set(open)),
    methods: common(outlooks.map(({ allowed }) => allowed.methods)),
    trusts: common(policies.map(({ trust }) => trust)) ?? [],
    bySite: policies.every(({ bySite }) => bySite),
    most: most(holders, asking, viewer),
  };
}

/** The open columns, and the derived ones that read no others. */
function columnsWithin(dictionary: Dictionary, open: ReadonlySet<string>): string[] {
  const isOpen = (name: string): boolean => open.has(nameKey(name));
  const readsOpen = (name: string): boolean => {
    try {
      const columns = new Columns(dictionary);
      columns.typeOf(name);
      return [...columns.lookedUp].every(isOpen);
    } catch (error) {
      if (error instanceof BadInput) return false;
      throw error;
    }
  };
  return [
    ...[...readableColumns(dictionary).values()].map(({ name }) => name).filter(isOpen),
    ...Object.keys(dictionary.derived ?? {}).filter(readsOpen),
  ];
}

type Amounts = Pick<BudgetLine, "used" | "cap" | "left" | "share">;

const amounts = (held: Cost, cap: Privacy | undefined): Amounts =>
  cap ? { ...describeLimit(held, cap), share: shareOf(held, cap) } : { used: describeCost(held) };

/** Every site's, data set's and cohort's budget, and the analysts' that the caller may see. */
export async function budgetLines(caller: Caller, context: Context): Promise<BudgetLine[]> {
  const viewer = await viewerOf(caller, context);
  const { totals } = viewer;
  const atSites = context.directory.sites.flatMap(({ name: site, status }) =>
    (Object.keys(status?.caps ?? {}) as Account[]).flatMap((account) => {
      const holders = status!.datasets.map((dataset) => ({ site, status: status!, dataset }));
      return [
        siteLine(site, account, status!.caps[account]!, holders, viewer),
        ...holders.flatMap((holder) => datasetLines(holder, account, viewer)),
      ];
    }),
  );
  const isAnalyst = caller.role === "analyst";
  const own = { account: "standard", analyst: caller.name } as const;
  const analysts = totals.analysts.filter(({ analyst }) => !isAnalyst || analyst === caller.name);
  if (isAnalyst && !analysts.some(({ account }) => account === own.account)) {
    analysts.push({ ...own, cost: totals.of(own) });
  }
  return [
    ...atSites,
    ...analysts.map(({ cost, ...payer }): BudgetLine => ({
      ...{ scope: "analyst", ...payer },
      ...amounts(cost, analystCap(context.settings, payer.analyst)),
    })),
  ];
}

/** Where there are cohorts, a site's line is that of the people who have lost the most. */
function siteLine(
  site: string,
  account: Account,
  cap: Privacy,
  holders: readonly Holder[],
  viewer: Viewer,
): BudgetLine {
  const holds = viewer.totals.at(site).filter((hold) => hold.account === account);
  const spent = viewer.context.switchboard.greetings.get(site)?.hello.spent[account] ?? "";
  const largest = holders.map((holder) => most([holder], { account }, viewer));
  return {
    ...{ scope: "site", account, site },
    ...amounts(new Losses(holds).of(), cap),
    most: largest.sort((a, b) => b.epsilon - a.epsilon)[0],
    reported: COST_TEXT.test(spent) ? describeCost(costFromText(spent), cap.delta) : undefined,
  };
}

function datasetLines(holder: Holder, account: Account, viewer: Viewer): BudgetLine[] {
  const { site, dataset } = holder;
  const { analyst, totals } = viewer;
  const place = { account, site, dataset: dataset.name };
  const { limits, standing } = outlookAt(holder, { account, analyst }, totals);
  const fullest = (among: ScopedLimit[]): Amounts | undefined =>
    among.map(({ held, cap }) => amounts(held, cap)).sort((a, b) => b.share! - a.share!)[0];
  const own = standing.holds.filter(
    (one) => one.account === account && one.dataset === dataset.name,
  );
  const shared = limits.filter(({ scope }) => scope !== "analyst");
  return [
    {
      ...{ scope: "dataset", ...place, most: most([holder], { account }, viewer) },
      ...(fullest(limits.filter(({ scope }) => scope === "dataset")) ??
        amounts(new Losses(own).of(), undefined)),
    },
    ...(dataset.register?.levels ?? []).map((cohort): BudgetLine => ({
      ...{ scope: "cohort", ...place, cohort },
      ...fullest(shared.filter(({ cohorts }) => cohorts.includes(cohort)))!,
      most: most([holder], { account, cohorts: [cohort] }, viewer),
    })),
  ];
}
