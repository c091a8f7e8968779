import {
  aside,
  card,
  code,
  facts,
  html,
  notice,
  type Content,
} from "../../services/present/html.js";
import { formatNumber } from "../../services/base/numbers.js";
import type { Steward } from "../steward.js";
import type { Standing, StudyView } from "../views.js";
import { budgetList } from "./budgets.js";
import { live, moment, studyField } from "./layout.js";

const MAX_STUDIES = 200;

const TONES: Partial<Record<Standing, "good" | "warn" | "bad">> = {
  "waiting for you": "warn",
  approved: "good",
  "under way": "good",
  done: "good",
  "refused here": "bad",
  "refused elsewhere": "warn",
  failed: "warn",
};

const SEEN = {
  distributed: "Noisy totals over all sites",
  curator: html`<span class="badge bad">curator</span> Exact totals over all sites`,
  local: "Totals of randomized records",
};

/** `opened` is when the browser first had the page. */
export function ledgerView(steward: Steward, opened: number): Content {
  const { budgets, studies } = steward.ledger(MAX_STUDIES);
  return [
    card("Budgets", live("budgets", budgetList("Budgets", budgets))),
    // The list stays still, so that no Stop button moves. Each entry keeps itself up to date.
    card(
      "Studies",
      live(
        "newer",
        studies.some(({ received }) => Date.parse(received) > opened) &&
          html`<p><a id="to-newer" href="ledger">Show the studies that have come since</a></p>`,
      ),
      studies.length > 0 ? studies.map(entry) : aside("None so far."),
      studies.length === MAX_STUDIES &&
        aside([
          `These are the latest ${MAX_STUDIES}; `,
          code("veilsum site ledger --limit N"),
          " lists more.",
        ]),
    ),
  ];
}

function entry(study: StudyView): Content {
  const { id, received, state, outcome, reason, title, questions, analyst, dataset, cohorts } =
    study;
  const { trust, account, charged, reserved } = study;
  const isOpen = state === "approved" || state === "accepted";
  return html`<article id="entry-${id}" data-live>
    <h3>${title ?? `Study ${id}`} <span class="badge ${TONES[outcome]}">${outcome}</span></h3>
    ${questions.map((question) => html`<p class="question">${question}</p>`)}
    ${facts({
      Outcome: reason,
      Charged: [
        html`<strong>ε = ${formatNumber(charged.epsilon)}</strong>`,
        reserved.rho > 0 && `, of a reservation of ${formatNumber(reserved.epsilon)}`,
        account !== "standard" && ` (${account} account)`,
      ],
      Released: charged.rho > 0 ? trust && SEEN[trust] : isOpen ? "Nothing so far" : "Nothing",
      Trust: trust,
      Analyst: analyst && `${analyst}${study.signed ? "" : " (unsigned)"}`,
      Data: [dataset, cohorts && `, cohorts ${cohorts.join(", ")}`],
      Received: [moment(received), " as ", code(id)],
    })}
    ${isOpen && html`<form method="post" action="stop">${studyField(id)}<button id="stop-${id}">Stop</button></form>`}
  </article>`;
}

function verdict({ id, state, outcome, reason }: StudyView): Content {
  const said = (tone: "good" | "warn" | "bad", text: string): Content =>
    notice(tone, `Study ${id} ${text}.`);
  if (state === "pending") return said("warn", "still waits for you");
  if (state === "approved")
    return said("good", "is approved. The site checks it once more as it begins");
  if (state === "accepted") return said("good", "is approved, and runs once all its sites agree");
  if (outcome === "done") return said("good", "was approved, and is done");
  if (outcome === "rejected") return said("good", "is rejected, and released nothing");
  if (outcome === "stopped")
    return said("good", "is stopped. Nothing more leaves, and what it was charged stays charged");
  if (state === "refused") return said("bad", `does not run, since the site refused it: ${reason}`);
  return said("warn", `is over: ${reason}`);
}

/** What became of one study. A decision leads here, and so never stands above another request. */
export function studyPage(steward: Steward, study: StudyView): Content {
  const waiting = steward.countPending();
  const onward = waiting > 0 ? `Go to the requests (${waiting} waiting)` : "Back to the requests";
  return [
    html`<div role="status">${live("verdict", verdict(study))}</div>`,
    card("The study", entry(study)),
    live("onward", html`<p><a id="to-requests" href="requests">${onward}</a></p>`),
  ];
}
