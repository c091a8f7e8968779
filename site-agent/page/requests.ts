import {
  aside,
  card,
  html,
  paragraph,
  type Content,
  type Html,
} from "../../services/present/html.js";
import type { PendingView } from "../steward.js";
import { moment, studyField } from "./layout.js";
import { budgetTable } from "./ledger.js";

export function requestsView(requests: PendingView[]): Content {
  if (requests.length > 0) return requests.map(requestCard);
  return card("No study is waiting", aside("A request shows here as soon as it arrives."));
}

const sentence = (words: string): Html =>
  words.startsWith("- ") ? html`<p class="question">${words.slice(2)}</p>` : paragraph(words);

function requestCard({ id, received, deadline, words, after }: PendingView): Html {
  return card(
    `Study ${id}`,
    aside(["Received ", moment(received), ", and open until ", moment(deadline), "."]),
    words.map(sentence),
    html`<h3>If you approve</h3>`,
    budgetTable(`Budgets after study ${id}`, after),
    html`<div class="actions decision">
      <form method="post" action="approve">
        ${studyField(id)}<button class="primary">Approve</button>
      </form>
      <form method="post" action="reject" class="actions grow">
        ${studyField(id)}
        <input
          class="grow"
          name="reason"
          maxlength="500"
          autocomplete="off"
          aria-label="Reason, which the analyst is told"
          placeholder="Reason, for the analyst"
        />
        <button>Reject</button>
      </form>
    </div>`,
  );
}
