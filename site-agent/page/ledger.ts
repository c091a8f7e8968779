import {
  aside,
  card,
  code,
  html,
  numberColumns,
  table,
  textColumns,
  type Content,
  type Html,
} from "../../services/present/html.js";
import { formatNumber } from "../../services/present/numbers.js";
import type { BudgetView, LedgerView, Steward } from "../steward.js";
import { moment, studyField } from "./layout.js";

const MAX_STUDIES = 200;

type Entry = LedgerView["studies"][number];

const STATES: Record<Entry["state"], [words: string, tone: string]> = {
  pending: ["waiting for you", "warn"],
  approved: ["approved", "good"],
  accepted: ["under way", "good"],
  closed: ["over", ""],
  refused: ["refused", "bad"],
};

export function budgetTable(label: string, budgets: BudgetView[]): Html {
  const rows = budgets.map(({ name, cap, used, left }) => [
    name,
    ...[left, used, cap].map(({ epsilon }) => formatNumber(epsilon)),
    html`<meter
      max="${cap.rho}"
      value="${cap.rho - left.rho}"
      aria-label="Used of the budget of ${name}"
    ></meter>`,
  ]);
  const amounts = numberColumns("Left ε", "Used ε", "Cap ε");
  return table(
    label,
    [...textColumns("Budget of"), ...amounts, ...textColumns("Share used")],
    rows,
  );
}

export function ledgerView(steward: Steward): Content {
  const { budgets, studies } = steward.ledger(MAX_STUDIES);
  const columns = [
    ...textColumns("Study", "State"),
    ...numberColumns("Charged ε"),
    ...textColumns("Received"),
  ];
  return [
    card(
      "Budgets",
      budgetTable("Budgets", budgets),
      aside(
        "“Left” is the largest study that still fits. Studies add up in ρ, which is less than in ε.",
      ),
    ),
    card(
      "Studies",
      studies.length > 0 ? table("Studies", columns, studies.map(studyRow)) : aside("None so far."),
      studies.length === MAX_STUDIES &&
        aside([
          `These are the latest ${MAX_STUDIES}; `,
          code("veilsum site ledger --limit N"),
          " lists more.",
        ]),
    ),
  ];
}

function studyRow(study: Entry): Content[] {
  const { id, received, state, analyst, signed, dataset, account, question, charged, reason } =
    study;
  const [words, tone] = STATES[state];
  const origin = analyst && `${analyst}${signed ? "" : " (unsigned)"}, of ${dataset} · `;
  const stop =
    (state === "approved" || state === "accepted") &&
    html`<form method="post" action="stop">${studyField(id)}<button>Stop</button></form>`;
  return [
    html`<div class="story">
      ${question}
      <div class="quiet">${origin}${code(id)}</div>
    </div>`,
    html`<span class="badge ${tone}">${words}</span>
      <div class="quiet">${reason}</div>
      ${stop}`,
    `${formatNumber(charged.epsilon)}${account === "standard" ? "" : ` (${account})`}`,
    moment(received),
  ];
}
