import type { BudgetLine } from "../services/api/schemas.js";
import { formatNumber } from "../services/base/numbers.js";
import { tableLines } from "./output.js";

type Amounts = Pick<BudgetLine, "used" | "cap" | "left" | "most">;

/** Budgets as lines of text. */
export function limitTable(limits: readonly (Amounts & { name: string })[]): string[] {
  const shown = (amount: number | undefined): string =>
    amount === undefined ? "" : formatNumber(amount);
  return [
    ...tableLines([
      ["budget of", "cap ε", "used ε", "left ε", "cap ρ", "used ρ"],
      ...limits.map(({ name, cap, used, left, most = left }) => [
        name,
        ...[cap?.epsilon, used.epsilon, most?.epsilon, cap?.rho, used.rho].map(shown),
      ]),
    ]),
    "“Left” is the largest study that still fits. Studies add up in ρ, which is less than in ε.",
  ];
}

export function budgetTable(lines: readonly BudgetLine[]): string[] {
  const telling = lines.filter(
    ({ scope, account, cap, used }) =>
      (account === "standard" || used.rho > 0) && (scope !== "dataset" || cap),
  );
  return limitTable(
    telling.map((line) => {
      const { site, dataset, cohort, analyst, account } = line;
      const place = [`site ${site}`, dataset, cohort && `cohort ${cohort}`].filter(Boolean);
      const whose = site === undefined ? `analyst ${analyst}` : place.join(", ");
      return { ...line, name: account === "standard" ? whose : `${whose} (${account})` };
    }),
  );
}
