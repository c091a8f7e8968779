import {
  aside,
  card,
  code,
  html,
  numberColumns,
  table,
  textColumns,
  type Content,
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

export function budgetTable(label: string, budgets: BudgetView[]): Content {
  const rows = budgets.map(({ name, cap, used, left }) => [
    html`${name}<meter
        max="${cap.rho}"
        value="${cap.rho - left.rho}"
        aria-label="Share used"
      ></meter>`,
    ...[cap, used, left].map(({ epsilon }) => formatNumber(epsilon)),
  ]);
  return [
    table(
      label,
      [...textColumns("Budget of"), ...numberColumns("Cap ε", "Used ε", "Left ε")],
      rows,
    ),
    aside(
      "“Left” is the largest study that still fits. It can exceed the cap less what is used, since ε grows more slowly than by adding.",
    ),
  ];
}

export function ledgerView(steward: Steward): Content {
  const { budgets, studies } = steward.ledger(MAX_STUDIES);
  const columns = [...textColumns("Study"), ...numberColumns("Charged ε")];
  return [
    card("Budgets", budgetTable("Budgets", budgets)),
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
  const origin = analyst && ` · ${analyst}${signed ? "" : " (unsigned)"} · ${dataset}`;
  const stop =
    (state === "approved" || state === "accepted") &&
    html`<form method="post" action="stop">${studyField(id)}<button>Stop</button></form>`;
  return [
    html`<strong>${question}</strong>
      <div class="quiet">${moment(received)}${origin} · ${code(id)}</div>
      <div><span class="badge ${tone}">${words}</span> ${reason}</div>
      ${stop}`,
    `${formatNumber(charged.epsilon)}${account === "standard" ? "" : ` (${account})`}`,
  ];
}
