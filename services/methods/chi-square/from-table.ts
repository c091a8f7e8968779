import type { Factor, Selection } from "../../data/selection.js";
import type { PublicRandom } from "../../numerics/random.js";
import { peopleCount } from "../../statistics/count.js";
import type { Analysis, Context } from "../define.js";
import type { Estimate, Findings } from "../../results/result.js";
import { forecastCells } from "../../estimation/cell-forecast.js";
import { total } from "../../estimation/histograms.js";
import {
  testHomogeneity,
  testIndependence,
  type NoisyTable,
  type TableTest,
} from "../../estimation/noisy-table.js";
import { cellsIn, type Crossing } from "./crossing.js";
import { countRows, emptyLevelWarnings, tableDetails } from "./describe.js";
import type { ChiSquareDetails } from "./details.js";
import { effectsOf, effectWarnings } from "./effects.js";

type Rows = Required<Pick<Findings, "estimates" | "warnings">>;

/**
 * Releases the noisy table once, and once more within each subgroup column's levels. Tests and
 * effects are read from them at no further cost.
 */
export function fromNoisyTable(
  crossing: Crossing,
  by: Factor | undefined,
  subgroups: { column: string; factor: Factor }[],
  { where, budget, level }: Context,
): Omit<Analysis, "question"> {
  const splits = [by, ...subgroups.map(({ factor }) => factor)];
  const reads = splits.map((split): Selection => {
    const groups = [...(split ? [split] : []), crossing.rows, crossing.columns];
    return { where, values: [], groups, reduce: "mean" };
  });
  const budgets = budget.split(splits.map(() => 1));
  const releases = reads.map((selection, at) => ({
    statistic: peopleCount({ selection }),
    budget: budgets[at]!,
  }));
  const cells = cellsIn(crossing);
  return {
    reads,
    statistics: [peopleCount],
    since: subgroups.length > 0 ? 2 : 1,
    comparesSites: splits.some((split) => split?.of === "site"),
    forecast: ({ people }, federation) =>
      forecastCells(
        people / cells / Math.max(...splits.map((split) => split?.levels.length ?? 1)),
        federation.noiseFor(releases[0]!.statistic, budgets[0]!).people,
      ),
    async run(federation) {
      const sums = await federation.sumAll(releases);
      const [layers = [], ...others] = sums.map(({ totals, noise, sites }, split) =>
        (splits[split]?.levels ?? [""])
          .map((group, at) => ({
            group,
            counts: [...totals.people.subarray(at * cells, (at + 1) * cells)],
            columns: crossing.columns.levels.length,
            noise: { law: noise.people, copies: 1 },
          }))
          .filter(({ group }) => splits[split]?.of !== "site" || sites.includes(group)),
      );
      const pooled = addUp(layers);
      const analyse = (table: NoisyTable): Rows =>
        analyseTable(crossing, table, level, federation.random);
      const parts = [analyse(pooled)];
      if (by) {
        parts.push(...layers.map((layer) => inGroup(layer.group, analyse(layer))));
        parts.push(testRows("heterogeneity", testHomogeneity(layers, federation.random)));
      }
      subgroups.forEach(({ column }, at) => {
        for (const layer of others[at]!) parts.push(inGroup(layer.group, analyse(layer), column));
        parts.push(
          testRows(`interaction: ${column}`, testHomogeneity(others[at]!, federation.random)),
        );
      });
      const counts = [
        ...countRows(crossing, pooled, level),
        ...(by ? layers : []).flatMap((layer) =>
          countRows(crossing, layer, level).map((row) => ({ ...row, group: layer.group })),
        ),
      ];
      return {
        estimates: [...parts.flatMap((part) => part.estimates), ...counts],
        people: { used: total(pooled.counts), dropped: sums[0]!.totals.people.at(-1)! },
        warnings: parts.flatMap((part) => part.warnings),
        details: {
          mechanism: "noisy-table",
          ...tableDetails(crossing, pooled),
        } satisfies ChiSquareDetails,
      };
    },
  };
}

function addUp(layers: NoisyTable[]): NoisyTable {
  const { counts, columns, noise } = layers[0]!;
  return {
    counts: counts.map((_, at) => total(layers.map((layer) => layer.counts[at]!))),
    columns,
    noise: { law: noise.law, copies: layers.length },
  };
}

function analyseTable(
  crossing: Crossing,
  table: NoisyTable,
  level: number,
  random: PublicRandom,
): Rows {
  const test = testRows("chi-square", testIndependence(table, random));
  const effects = cellsIn(crossing) === 4 ? effectsOf(table, level) : [];
  return {
    estimates: [...test.estimates, ...effects],
    warnings: [
      ...test.warnings,
      ...emptyLevelWarnings(crossing, table),
      ...effectWarnings(effects),
    ],
  };
}

function testRows(term: string, test: TableTest | undefined): Rows {
  if (!test) {
    const warning = `There is no ${term} test: fewer than two of the levels it compares hold anyone.`;
    return { estimates: [{ term }], warnings: [warning] };
  }
  const { isUpperBound, ...found } = test;
  const warning = `The ${term} p-value is the least that its simulation can show, and may be far smaller.`;
  return { estimates: [{ term, ...found }], warnings: isUpperBound ? [warning] : [] };
}

function inGroup(group: string, { estimates, warnings }: Rows, subgroup?: string): Rows {
  return {
    estimates: estimates.map((estimate): Estimate => ({ ...estimate, group, subgroup })),
    warnings: warnings.map((warning) => `${subgroup ?? "Group"} ${group}: ${warning}`),
  };
}
