// What the steward's commands and page show of the ledger. Every cost is at the cap's δ.
import { atLeast } from "../services/accounts/holds.js";
import { siteCaps } from "../services/accounts/rules.js";
import { shareOf } from "../services/accounts/share.js";
import type { Trust } from "../services/estimation/federation.js";
import {
  addCosts,
  describeCost,
  NO_COST,
  type Cost,
  type ShownCost,
} from "../services/privacy/cost.js";
import { describeLimit, type Limit, type ShownLimit } from "../services/privacy/limit.js";
import { toUnits } from "../services/privacy/units.js";
import type { Account } from "../services/results/result.js";
import { reservedBy, spentBy, type StudyRecord, type StudyState } from "./ledger/ledger.js";
import { capDelta } from "./limits.js";
import type { Request } from "./request.js";
import type { Rules } from "./rules.js";
import { described, oneLine, sentencesOf, wordingOf, type Wording } from "./wording.js";

/** `share` is the part of the cap that is used, from 0 to 1. */
export type BudgetView = { name: string; share: number } & ShownLimit;

export interface RequestView {
  id: string;
  received: string;
  deadline: string;
  request: Request;
  wording: Wording;
  /** The wording, as a list of sentences. */
  words: string[];
}

export type Standing =
  | "waiting for you"
  | "approved"
  | "under way"
  | "done"
  | "failed"
  | "cancelled"
  | "refused elsewhere"
  | "refused here"
  | "rejected"
  | "stopped"
  | "lapsed"
  | "over";

export interface StudyView {
  id: string;
  received: string;
  state: StudyState;
  outcome: Standing;
  reason: string | undefined;
  analyst: string;
  signed: boolean;
  dataset: string;
  cohorts: string[] | undefined;
  account: Account;
  title: string | undefined;
  question: string;
  /** Each question with its filter, in the dictionary's words. */
  questions: string[];
  trust: Trust | undefined;
  /** What was set aside for it, or would have been. */
  reserved: ShownCost;
  charged: ShownCost;
}

const iso = (time: number): string => new Date(time).toISOString();

export function budgetView({ name, cap, held }: Limit, extra: Cost = NO_COST): BudgetView {
  const used = addCosts(held, extra);
  return { name, share: shareOf(used, cap), ...describeLimit(used, cap) };
}

export function requestView(record: StudyRecord, rules: Rules): RequestView {
  const { id, account, reservation, least } = record;
  const stored = record.request!;
  const shown = (cost: Cost): ShownCost => describeCost(cost, capDelta(rules, account));
  const budget = stored.reserved.rho > stored.budget.rho ? costOf(stored.budget) : reservation;
  const cost = atLeast(budget, least);
  const cap = siteCaps(rules)[account];
  const request = { ...stored, budget: shown(budget), reserved: shown(reservation) };
  const wording = wordingOf(record, request, {
    cost: shown(cost),
    reserved: shown(reservedBy(record)),
    isLeastCharge: cost.rho > budget.rho,
    share: cap && shareOf(cost, cap),
  });
  const times = { received: iso(record.received), deadline: iso(record.deadline) };
  return { id, ...times, request, wording, words: sentencesOf(wording) };
}

const costOf = ({ rho, epsilon, delta }: ShownCost): Cost => ({
  rho: toUnits(rho),
  epsilon: delta === 0 ? toUnits(epsilon) : null,
});

function standingOf({ state, outcome, charged }: StudyRecord): Standing {
  if (state === "pending") return "waiting for you";
  if (state === "accepted") return "under way";
  if (state === "refused") return "refused here";
  if (state === "approved") return state;
  if (outcome === "rejected" && charged.rho > 0n) return "stopped";
  if (outcome === "refused") return "refused elsewhere";
  return outcome === null || outcome === "restored" ? "over" : outcome;
}

export function studyView(record: StudyRecord, rules: Rules): StudyView {
  const { id, state, analyst, dataset, account, request, reason } = record;
  const delta = capDelta(rules, account);
  const { questions = [], derived = {} } = request ?? {};
  const asked = questions.map(({ question, where }) =>
    where === undefined ? question : `${question}, in rows where ${where}`,
  );
  const definitions = Object.entries(derived).map(([name, text]) => `${name} means ${text}`);
  return {
    ...{ id, received: iso(record.received), state, analyst, dataset, account },
    outcome: standingOf(record),
    reason: reason ?? undefined,
    signed: record.nonce !== null,
    cohorts: record.cohorts ?? undefined,
    title: request?.title && oneLine(request.title),
    question: questions.map(({ question }) => question).join("; "),
    questions: [...asked, ...definitions].map((text) => oneLine(described(text, request!))),
    trust: request?.trust,
    reserved: describeCost(reservedBy(record), delta),
    charged: describeCost(spentBy(record), delta),
  };
}
