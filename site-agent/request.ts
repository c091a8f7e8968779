import type { Trust } from "../services/estimation/federation.js";
import { describeCost, type ShownCost } from "../services/privacy/cost.js";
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
}

const MAX_COLUMNS_SHOWN = 50;

export function requestOf({ prepared, sites }: Terms): Request {
  const { study, analyses, budget, reservation } = prepared;
  const shorten = (names: string[]): string[] =>
    names.length > MAX_COLUMNS_SHOWN
      ? [...names.slice(0, MAX_COLUMNS_SHOWN), `and ${names.length - MAX_COLUMNS_SHOWN} more`]
      : names;
  const derivations = [study, ...study.entries].flatMap(({ derive }) =>
    Object.entries(derive ?? {}),
  );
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
    budget: describeCost(budget.cost, budget.delta),
    reserved: describeCost(reservation, budget.delta),
  };
}
