import { MAX_ODDS, type ResponseOdds } from "../../privacy/randomized-response.js";

/** k-ary randomized response, a hair inside `epsilon` so that rounding never passes it. */
export function wholeTableOdds(epsilon: number): ResponseOdds {
  return {
    same: Math.min(MAX_ODDS, Math.exp(epsilon * (1 - 1e-9) - 1e-14)),
    sameRow: 1,
    sameColumn: 1,
  };
}

/**
 * Yamamoto and Shibuya's matrices for a table of two or three rows and two columns, with one ε for
 * the row and one for the column. Those hold only against someone who sees that margin alone.
 */
export function marginOdds(rows: number, margins: { row: number; column: number }): ResponseOdds {
  const [r, c] = [Math.exp(margins.row), Math.exp(margins.column)];
  const [same, sameRow, sameColumn] = rows === 2 ? twoRows(r, c) : threeRows(r, c);
  const atLeastOne = (odds: number): number => Math.max(1, odds);
  return {
    same: atLeastOne(same),
    sameRow: atLeastOne(sameRow),
    sameColumn: atLeastOne(sameColumn),
  };
}

type Odds = [same: number, sameRow: number, sameColumn: number];

function twoRows(r: number, c: number): Odds {
  if (r >= c) return [(2 * r * c + c - 1) / (c + 1), (2 * r - c + 1) / (c + 1), 1];
  return [(2 * r * c + r - 1) / (r + 1), 1, (2 * c - r + 1) / (r + 1)];
}

/** The paper's cases I to IV. */
function threeRows(r: number, c: number): Odds {
  if (r * c >= 2 && 2 * r - 3 * c + 1 >= 0) {
    return [(2 * (r * c + c - 1)) / (c + 1), (2 * (r - c + 1)) / (c + 1), 1];
  }
  if (r * c >= 2) return [(3 * r * c + 2 * r - 2) / (r + 2), 1, (3 * c - r + 1) / (r + 2)];
  if (r * c + 3 * r - 4 * c >= 0) {
    const other = 4 + r - r * c;
    const same = (2 * r * (c + 1)) / other;
    return [same, same, (r * c - r + 4 * c) / other];
  }
  const other = 3 + c - r * c;
  const same = (c * (r + 2)) / other;
  return [same, (2 * r * c + 3 * r - 2 * c) / other, same];
}
