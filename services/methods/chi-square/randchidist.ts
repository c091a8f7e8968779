import { labelKey } from "../../data/labels.js";
import { BadInput, quoted } from "../../base/errors.js";
import { marginsOf } from "../../numerics/pearson.js";
import type { Budget } from "../../privacy/budget.js";
import { categoryCounts } from "../../statistics/categories.js";
import { isMismatch, outcomeChiSquare, outcomeCounts } from "../../statistics/outcome-queries.js";
import type { Analysis, Context } from "../define.js";
import type { Federation, SiteFacts } from "../../estimation/federation.js";
import type { Findings } from "../../results/result.js";
import { total } from "../../estimation/histograms.js";
import type { NoisyTable } from "../../estimation/noisy-table.js";
import { cellsIn, type Crossing } from "./crossing.js";
import { countRows, emptyLevelWarnings, tableDetails } from "./describe.js";
import type { ChiSquareDetails } from "./details.js";
import { effectsOf, effectWarnings } from "./effects.js";
import { noisyChiSquareTail } from "./noisy-law.js";

/** Sei and Ohsuga's test: noise on χ² itself, for a table whose row totals are public. */
export function randChiDist(
  crossing: Crossing,
  tableShare: number,
  { where, budget, level }: Context,
): Omit<Analysis, "question"> {
  if (where) throw needsWholeRows("where");
  const tableBudget = tableShare > 0 ? budget.share(tableShare) : undefined;
  const testBudget = tableBudget ? budget.minus(tableBudget) : budget;
  return {
    reads: categoryCounts({ groups: [crossing.rows], columns: [crossing.columns] }).reads,
    statistics: [categoryCounts],
    account: "outcome",
    needsPublicTotals: { column: crossing.names.rows, factor: crossing.rows },
    async run(federation) {
      const seen = tableBudget && (await releaseTable(federation, crossing, tableBudget));
      const missingAs = seen?.missingAs ?? crossing.columns.levels.length;
      const test = await releaseTest(federation, crossing, missingAs, testBudget);
      const effects = seen && cellsIn(crossing) === 4 ? effectsOf(seen.table, level) : [];
      return {
        estimates: [
          ...test.estimates,
          ...effects,
          ...(seen ? countRows(crossing, seen.table, level) : []),
        ],
        people: { used: total(declaredTotals(federation.sites, crossing)), dropped: seen?.dropped },
        warnings: [
          `The guarantee covers each person's ${crossing.names.columns}. It does not hide that ` +
            `they took part, or their ${crossing.names.rows}, whose totals are public.`,
          ...(test.warnings ?? []),
          ...(seen ? emptyLevelWarnings(crossing, seen.table) : []),
          missingWarning(crossing, seen),
          ...effectWarnings(effects),
        ],
        details: {
          mechanism: "randchidist",
          missingCountedAs: crossing.columns.levels[missingAs] ?? "a column of its own",
          ...test.details,
          ...(seen && tableDetails(crossing, seen.table)),
        } satisfies ChiSquareDetails,
      };
    },
  };
}

export function needsWholeRows(field: string): BadInput {
  return new BadInput(
    `RandChiDist needs rows that add up to their public totals, so it cannot take \`${field}\`; ` +
      "leave that out, or set `mechanism: noisy-table`",
  );
}

function declaredTotals(sites: readonly SiteFacts[], { rows, names }: Crossing): number[] {
  const declared = sites
    .flatMap((site) => site.publicTotals ?? [])
    .filter(({ column }) => column === names.rows);
  return rows.levels.map((row) =>
    total(declared.map(({ level, people }) => (labelKey(level) === labelKey(row) ? people : 0))),
  );
}

interface SeenTable {
  table: NoisyTable;
  dropped: number;
  missingAs: number;
  /** The noisy count of missing outcomes, and what noise could hide of it. */
  missing: number;
  margin: number;
}

/** Noise can hide missing outcomes, so no result is without a word on what became of them. */
function missingWarning({ names, columns }: Crossing, seen: SeenTable | undefined): string {
  const name = quoted(names.columns);
  const cure = "`mechanism: noisy-table` leaves them out.";
  const joined = seen && columns.levels[seen.missingAs];
  if (seen && joined !== undefined) {
    const most = Math.floor(Math.max(0, seen.missing) + seen.margin);
    return (
      `Anyone with no ${name} was counted as ${quoted(joined)}, and noise could hide up to ${most} ` +
      `such people. If one group lost more of them, that alone can make the test significant. ${cure}`
    );
  }
  return (
    `${seen ? `About ${Math.round(seen.missing)} people have` : "Some people may have"} no ${name}. ` +
    "The test counts them as one more column, so it can be significant only because one group " +
    `lost more of them. ${cure}`
  );
}

/**
 * Missing outcomes get a column of their own if the noisy table shows any. Otherwise they join the
 * commonest outcome, since an empty column would cost the test degrees of freedom for nothing.
 */
async function releaseTable(
  federation: Federation,
  crossing: Crossing,
  budget: Budget,
): Promise<SeenTable> {
  const { values, noise } = await federation.curator!.noisyValues(outcomeCounts(crossing), budget);
  const columns = crossing.columns.levels.length;
  const cells = [...values.subarray(0, -1)];
  const outcomes = marginsOf(cells, columns + 1).columns;
  const missing = outcomes.pop()!;
  const margin = 0.5 + 3 * noise.stdDev * Math.sqrt(crossing.rows.levels.length);
  const counts = cells.filter((_, at) => at % (columns + 1) < columns);
  return {
    table: { counts, columns, noise: { law: noise, copies: 1 } },
    dropped: values.at(-1)!,
    missingAs: missing > margin ? columns : outcomes.indexOf(Math.max(...outcomes)),
    missing,
    margin,
  };
}

async function releaseTest(
  federation: Federation,
  crossing: Crossing,
  missingAs: number,
  budget: Budget,
): Promise<Findings> {
  const term = "chi-square";
  const noTest = (reason: string): Findings => ({
    estimates: [{ term }],
    warnings: [`There is no ${term} test: ${reason}.`],
  });
  const rowTotals = declaredTotals(federation.sites, crossing);
  const rows = rowTotals.filter((people) => people > 0).length;
  if (rows < 2) return noTest(`fewer than two levels of ${crossing.names.rows} hold anyone`);
  const query = outcomeChiSquare(crossing, rowTotals, missingAs);
  const { values, noise } = await federation.curator!.noisyValues(query, budget);
  const statistic = values[0]!;
  if (isMismatch(query, statistic)) {
    return noTest("the rows do not add up to their declared totals, or a site was lost meanwhile");
  }
  const df = (rows - 1) * Math.max(missingAs, crossing.columns.levels.length - 1);
  return {
    estimates: [{ term, statistic, df, pValue: noisyChiSquareTail(statistic, df, noise) }],
    details: { sensitivity: query.each, noiseStdDev: noise.stdDev },
  };
}
