import { findColumn } from "../services/data/dictionary.js";
import type { Trust } from "../services/estimation/federation.js";
import { describeCost, type ShownCost } from "../services/privacy/cost.js";
import type { Declared } from "../services/privacy/guarantee.js";
import type { Terms } from "../services/protocol/terms.js";

/** A study as its steward reads it. The site works it out from the offer for itself. */
export interface Request {
  /** The analyst's own words, which nothing checks. */
  title: string | undefined;
  questions: { method: string; question: string; where: string | undefined; columns: string[] }[];
  derived: Record<string, string>;
  trust: Trust;
  sites: number;
  dropouts: number;
  comparesSites: boolean;
  budget: ShownCost;
  /** The budget, and a spare round if the study allows dropouts. */
  reserved: ShownCost;
  // Requests in a ledger of version 1 lack the rest.
  /** What the dictionary says of the columns that it reads. */
  glossary?: { name: string; description?: string; unit?: string }[];
  /** What its guarantee rests on at this site. */
  declared?: Declared;
  /** The label of the data that it is for; null if they have none. */
  version?: string | null;
}

const MAX_COLUMNS_SHOWN = 50;

/** Costs are at `delta`, the cap's own, and never at a δ of the analyst's choosing. */
export function requestOf(
  { prepared, sites, manifest }: Terms,
  site: string,
  delta: number | undefined,
): Request {
  const { study, analyses, budget, reservation } = prepared;
  const shorten = (names: string[]): string[] =>
    names.length > MAX_COLUMNS_SHOWN
      ? [...names.slice(0, MAX_COLUMNS_SHOWN), `and ${names.length - MAX_COLUMNS_SHOWN} more`]
      : names;
  const derivations = [study, ...study.entries].flatMap(({ derive }) =>
    Object.entries(derive ?? {}),
  );
  derivations.push(...analyses.flatMap(({ columns }) => [...columns.derivedUsed]));
  const { dictionary } = analyses[0]!.columns;
  const read = analyses.flatMap(({ columns }) => [...columns.used].slice(0, MAX_COLUMNS_SHOWN));
  const own = sites.filter(({ name }) => name === site);
  const { colluders, sitesPerPerson } = manifest.quorum;
  const derived = new Map<string, Set<string>>();
  for (const [name, text] of derivations)
    derived.set(name, (derived.get(name) ?? new Set()).add(text));
  return {
    title: study.name,
    questions: analyses.map(({ method, question, whereText, columns }) => ({
      method,
      question,
      where: whereText,
      columns: shorten([...columns.used]),
    })),
    derived: Object.fromEntries(
      [...derived].map(([name, texts]) => [name, [...texts].join("; or ")]),
    ),
    trust: study.trust,
    sites: sites.length,
    dropouts: study.dropouts,
    comparesSites: analyses.some((analysis) => analysis.comparesSites === true),
    budget: describeCost(budget.cost, delta),
    reserved: describeCost(reservation, delta),
    glossary: [...new Set(read)].flatMap((name) => {
      const { description, unit } = findColumn(dictionary, name) ?? {};
      return description || unit ? { name, description, unit } : [];
    }),
    declared: { colluders, sitesPerPerson, person: dictionary.person, sites: own },
    version: own[0]?.version ?? null,
  };
}
