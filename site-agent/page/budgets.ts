import { aside, html, type Content } from "../../services/present/html.js";
import { formatNumber } from "../../services/base/numbers.js";
import type { BudgetView } from "../views.js";
import { percent } from "../wording.js";

/** Rounded down, so that the budget has room for a study of this size. */
function atMost(value: number): string {
  const unit = 10 ** (Math.floor(Math.log10(value)) - 3);
  return value > 0 ? formatNumber(Math.floor(value / unit + 1e-6) * unit) : "0";
}

/** Lines that wrap, so that a phone clips no number. */
export function budgetList(label: string, budgets: readonly BudgetView[]): Content {
  const items = budgets.map(
    ({ name, share, cap, used, left }) =>
      html`<li>
        <span>The budget of ${name}: <strong>${percent(share)}</strong> used</span>
        <meter
          value="${Math.min(1, share)}"
          aria-label="Share used of the budget of ${name}"
        ></meter>
        <span class="quiet">
          ε = ${formatNumber(used.epsilon)} of a cap of ${formatNumber(cap.epsilon)}.
          ${left.epsilon > 0 ? `What is left comes to ε = ${atMost(left.epsilon)}.` : "No other study fits."}
        </span>
      </li>`,
  );
  return html`<ul class="budgets" aria-label="${label}">
      ${items}
    </ul>
    ${aside("Go by the share. A cap holds far more than its ε suggests: two studies at ε = 1 use less of it than one at ε = 2.")}`;
}
