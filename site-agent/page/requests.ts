import {
  aside,
  card,
  html,
  notice,
  paragraph,
  type Content,
  type Html,
} from "../../services/present/html.js";
import type { PendingView, Steward } from "../steward.js";
import { budgetList } from "./budgets.js";
import { live, moment, studyField, withCommands } from "./layout.js";

/** The page is made again every few seconds, on the thread that sends heartbeats. */
const MAX_REQUESTS = 25;

export function requestsView(steward: Steward): Content {
  const requests = steward.pending(MAX_REQUESTS);
  const more = steward.countPending() - requests.length;
  const empty = card("No study is waiting", aside("A request shows here as soon as it arrives."));
  return [
    html`<div id="requests">${requests.map(requestCard)}</div>`,
    live(
      "empty",
      requests.length === 0 ? empty : more > 0 && aside(`${more} more wait behind these.`),
    ),
  ];
}

function requestCard(request: PendingView): Html {
  const { id, received, deadline, wording, after, obstacle } = request;
  const { asker, title, questions, definitions, warnings, scope, cost, guarantee } = wording;
  const standing = obstacle
    ? notice("bad", ["It cannot be approved now: ", withCommands(obstacle), "."])
    : [html`<h3>If you approve</h3>`, budgetList(`Budgets after study ${id}`, after)];
  return html`<section class="card" id="request-${id}">
    <h2>Study ${id}</h2>
    ${aside(["Received ", moment(received), ", and open until ", moment(deadline), "."])}
    ${warnings.map((warning) => notice("bad", [html`<strong>Warning.</strong> `, warning]))}
    ${paragraph(asker)} ${questions.map((question) => html`<p class="question">${question}</p>`)}
    ${definitions.map(paragraph)}
    ${title && aside(["The analyst calls it ", html`<q>${title}</q>`, "."])}
    ${paragraph(scope.join(" "))}
    <h3>What it costs</h3>
    ${live(`cost-${id}`, cost.map(paragraph))}
    ${
      guarantee.length > 0 &&
      html`<details>
        <summary>The formal guarantee</summary>
        ${paragraph(guarantee.join(" "))}
      </details>`
    }
    ${live(`standing-${id}`, standing)}
    <fieldset class="actions decision" aria-label="Your decision on study ${id}">
      <form method="post" action="approve">
        ${studyField(id)}
        <button class="primary" id="approve-${id}" data-live ${obstacle && "disabled"}>
          Approve
        </button>
      </form>
      <form method="post" action="reject" class="actions grow">
        ${studyField(id)}
        <textarea
          class="grow"
          name="reason"
          rows="1"
          maxlength="500"
          aria-label="Reason, which the analyst is told"
          placeholder="Reason, for the analyst"
        ></textarea>
        <button>Reject</button>
      </form>
    </fieldset>
    <p class="notice warn gone" hidden>
      This request waits no more. The ledger says what became of it.
    </p>
  </section>`;
}
