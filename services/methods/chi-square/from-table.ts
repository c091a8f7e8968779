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

/** Releases the noisy table once. Tests and effects are read from it at no further cost. */
export function fromNoisyTable(
  crossing: Crossing,
  by: Factor | undefined,
  { where, budget, level }: Context,
): Omit<Analysis, "question"> {
  const groups = [...(by ? [by] : []), crossing.rows, crossing.columns];
  const selection: Selection = { where, values: [], groups, reduce: "mean" };
  const statistic = peopleCount({ selection });
  const cells = cellsIn(crossing);
  return {
    reads: [selection],
    statistics: [peopleCount],
    comparesSites: by?.of === "site",
    forecast: ({ people }, federation) =>
      forecastCells(
        people / cells / (by?.levels.length ?? 1),
        federation.noiseFor(statistic, budget).people,
      ),
    async run(federation) {
      const { totals, noise, sites } = await federation.sum(statistic, budget);
      const layers = (by?.levels ?? [""])
        .map((group, at) => ({
          group,
          counts: [...totals.people.subarray(at * cells, (at + 1) * cells)],
          columns: crossing.columns.levels.length,
          noise: { law: noise.people, copies: 1 },
        }))
        .filter(({ group }) => by?.of !== "site" || sites.includes(group));
      const pooled = addUp(layers);
      const analyse = (table: NoisyTable): Rows =>
        analyseTable(crossing, table, level, federation.random);
      const parts = [analyse(pooled)];
      if (by) {
        parts.push(...layers.map((layer) => inGroup(layer.group, analyse(layer))));
        parts.push(testRows("heterogeneity", testHomogeneity(layers, federation.random)));
      }
      const counts = [
        ...countRows(crossing, pooled, level),
        ...(by ? layers : []).flatMap((layer) =>
          countRows(crossing, layer, level).map((row) => ({ ...row, group: layer.group })),
        ),
      ];
      return {
        estimates: [...parts.flatMap((part) => part.estimates), ...counts],
        people: { used: total(pooled.counts), dropped: totals.people.at(-1)! },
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

function inGroup(group: string, { estimates, warnings }: Rows): Rows {
  return {
    estimates: estimates.map((estimate): Estimate => ({ ...estimate, group })),
    warnings: warnings.map((warning) => `Group ${group}: ${warning}`),
  };
}
