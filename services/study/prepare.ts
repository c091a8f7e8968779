import { checkCohorts } from "../accounts/cohorts.js";
import { Columns, inField } from "../data/columns.js";
import type { Dictionary } from "../data/dictionary.js";
import type { Expression } from "../data/expression.js";
import { BadInput, quoted, Refused } from "../base/errors.js";
import type { Analysis, Context } from "../methods/define.js";
import type { SiteFacts } from "../estimation/federation.js";
import type { Account } from "../results/result.js";
import { Budget } from "../privacy/budget.js";
import type { Cost } from "../privacy/cost.js";
import type { Entry, Study } from "./schema.js";

export interface PreparedAnalysis extends Analysis {
  name: string;
  method: string;
  level: number;
  budget: Budget;
  where: Expression | undefined;
  whereText: string | undefined;
  columns: Columns;
}

/** A study resolved against a dictionary. Both ends work it out for themselves. */
export interface PreparedStudy {
  study: Study;
  sites: readonly SiteFacts[];
  analyses: PreparedAnalysis[];
  account: Account;
  budget: Budget;
  /** The largest round, which a study that allows dropouts may have to pay for twice. */
  spare: Budget | undefined;
  /** The budget, plus the spare round. */
  reservation: Cost;
  /** The first version of the methods whose agents can serve it. */
  since: number;
}

export function prepareStudy(
  study: Study,
  dictionary: Dictionary,
  sites: readonly SiteFacts[],
): PreparedStudy {
  if (study.cohorts) checkCohorts(study.cohorts, dictionary);
  // Randomized response needs no δ, so under local trust an ε alone is a plain sum.
  const isPlain = study.trust === "local" && study.privacy.epsilon !== undefined;
  const budget = Budget.of({
    ...study.privacy,
    ...(isPlain && { delta: study.privacy.delta ?? 0 }),
  });
  const shares = study.isList ? budget.split(study.entries.map(({ weight }) => weight)) : [budget];
  const analyses: PreparedAnalysis[] = [];
  study.entries.forEach((entry, at) => {
    try {
      analyses.push(
        prepareEntry(study, entry, shares[at]!, { dictionary, sites, earlier: [...analyses] }),
      );
    } catch (error) {
      if (!study.isList || !(error instanceof BadInput)) throw error;
      throw new BadInput(`analysis ${quoted(entry.name)}: ${error.message}`);
    }
  });
  const account = accountOf(study, analyses);
  const spare = spareRound(study, analyses);
  const reservation = (spare ? budget.plus(spare) : budget).cost;
  // Version 1 took a study's analyses one at a time, and would refuse a round that serves two.
  const since = Math.max(
    analyses.length > 1 || study.cohorts ? 2 : 1,
    ...analyses.map((one) => Math.max(one.since ?? 1, one.columns.since)),
  );
  return { study, sites, analyses, account, budget, spare, reservation, since };
}

function prepareEntry(
  study: Study,
  entry: Entry,
  budget: Budget,
  { dictionary, sites, earlier }: Pick<Context, "sites" | "earlier"> & { dictionary: Dictionary },
): PreparedAnalysis {
  const { method, name } = entry;
  const { trust } = study;
  if (!method.trusts.includes(trust)) {
    throw new BadInput(
      `${method.name} runs under ${method.trusts.join(" or ")} trust, not ${trust}`,
    );
  }
  const columns = new Columns(dictionary, {
    levels: { ...study.levels, ...entry.levels },
    derive: { ...study.derive, ...entry.derive },
    fields: entry.fields,
  });
  const whereText =
    study.where && entry.where
      ? `(${study.where}) and (${entry.where})`
      : (study.where ?? entry.where);
  if (whereText && trust === "local") {
    throw new BadInput("local trust hides values, not presence, so it cannot take `where`");
  }
  const where =
    whereText === undefined ? undefined : inField("where", () => columns.condition(whereText));
  const level = entry.level ?? study.level;
  // What a steward declares public is true of all its people, and not of some cohorts.
  const known = study.cohorts
    ? sites.map(({ name, notCollected }) => ({ name, notCollected }))
    : sites;
  const setting = { columns, where, level, trust, budget, sites: known, earlier };
  const analysis = method.prepare(entry.fields, setting);
  if (
    study.cohorts &&
    (trust === "local" || analysis.needsPublicSize || analysis.needsPublicTotals)
  ) {
    throw new BadInput("it leans on public totals of all the people, so it cannot take `cohorts`");
  }
  return { ...analysis, name, method: method.name, level, budget, where, whereText, columns };
}

function accountOf(study: Study, analyses: PreparedAnalysis[]): Account {
  if (study.trust === "local") return "local";
  const accounts = new Set(analyses.map((analysis) => analysis.account ?? "standard"));
  if (accounts.size === 1) return [...accounts][0]!;
  throw new BadInput(
    "these analyses give different guarantees, so they cannot share a budget; " +
      "run those that rely on public totals as a study of their own",
  );
}

function spareRound(study: Study, analyses: PreparedAnalysis[]): Budget | undefined {
  // A curator's repeated sum is exact and a randomized answer is kept: neither costs more.
  if (study.dropouts === 0 || study.trust !== "distributed") return undefined;
  const rounds = analyses.map((analysis) => analysis.budget.share(analysis.largestRound ?? 1));
  const pooled = rounds.filter((_, at) => analyses[at]!.pools);
  if (pooled.length > 0) rounds.push(pooled.reduce((sum, round) => sum.plus(round)));
  return rounds.reduce((largest, round) => (round.units > largest.units ? round : largest));
}

/** Refuses a study that leans on facts which a steward has not declared public. */
export function requirePublicFacts({ study, analyses, sites }: PreparedStudy): void {
  const require = (what: string, isDeclared: (site: SiteFacts) => boolean): void => {
    const silent = sites.filter((site) => !isDeclared(site)).map((site) => site.name);
    if (silent.length === 0) return;
    throw new Refused(`this study needs ${what} declared public, and ${silent.join(", ")} did not`);
  };
  for (const { needsPublicSize, needsPublicTotals } of analyses) {
    if (needsPublicSize || study.trust === "local") {
      require("the number of people", (site) => site.publicSize !== undefined);
    }
    if (needsPublicTotals) {
      const { column } = needsPublicTotals;
      require(`the totals of ${quoted(column)}`, (site) =>
        (site.publicTotals ?? []).some((total) => total.column === column));
    }
  }
}
