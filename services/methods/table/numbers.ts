/** The numeric columns of a baseline table: mean (SD), or median (quartiles). */
import { total } from "../../estimation/histograms.js";
import { numericColumn, warnOf, type Column } from "../../estimation/means/column.js";
import { pooledMean, type GroupMean, type GroupMeans } from "../../estimation/means/index.js";
import { planSharedMeans } from "../../estimation/means/shared.js";
import { clampDetails, meanNumbers, meanWarnings } from "../../estimation/means/report.js";
import { findQuantiles, type SeriesQuantiles } from "../../estimation/quantiles/index.js";
import { quantileNumbers, quantileWarnings } from "../../estimation/quantiles/report.js";
import type { Estimate } from "../../results/result.js";
import { peopleSeries } from "../../statistics/series/people.js";
import { differenceRows, missingFrom, missingRows, tagged } from "./baseline.js";
import { groupsOf, type Setting } from "./cells.js";
import type { ColumnRows, Part, Sizes } from "./part.js";
import type { Measure } from "./variable.js";

/** A number must find its scale and its spread too, so it weighs as much as this many categories. */
const NUMBER_WEIGHT = 3;
/** The spread and the missing are wanted here as much as the mean. */
const MOMENTS = { sum: 0.42, squares: 0.3, count: 0.22, clamped: 0.06 };
/** Quantiles of groups cannot be pooled, so the overall ones get this part of the column's budget. */
const OVERALL_QUANTILES = 0.25;
/** A normal law's interquartile range, in standard deviations. */
const NORMAL_IQR = 1.349;

const columnOf = ({ name, bounds }: Measure, setting: Setting): Column =>
  numericColumn({ column: name, bounds, perPerson: setting.perPerson }, setting);

export function meansPart(measures: Measure[], setting: Setting): Part {
  const columns = measures.map((measure) => columnOf(measure, setting));
  const options = { sharing: groupsOf(setting).length, weights: MOMENTS };
  const { reads, statistics } = planSharedMeans(columns, options, setting.budget).scope;
  return {
    ...{ weight: NUMBER_WEIGHT * columns.length, reads, statistics },
    async run(runner, budget, sizes) {
      const found = await planSharedMeans(columns, options, budget).run(runner);
      return {
        columns: found.map((one, at) => meanRows(columns[at]!, one, sizes(), setting)),
        people: found.at(-1)!.people,
        warnings: found.flatMap(({ means }, at) => [
          ...meanWarnings(columns[at]!, means),
          ...spreadWarnings(columns[at]!, means, setting.level),
        ]),
      };
    },
  };
}

function meanRows(
  column: Column,
  { means, countVariance }: GroupMeans,
  sizes: Sizes | undefined,
  setting: Setting,
): ColumnRows {
  const { name, groups } = column;
  const numbers = means.map((mean) => meanNumbers(mean, column, setting.level));
  const overall = setting.by ? [meanNumbers(pooledMean(means), column, setting.level)] : [];
  const term = `mean of ${name}`;
  const locations = numbers.map(({ estimate = NaN, stdError = NaN, stdDev = NaN }, at) => {
    return {
      estimate,
      stdError,
      variance: stdDev ** 2,
      varianceError: means[at]!.mean?.varianceNoise ?? NaN,
    };
  });
  const missing = missingFrom(
    means.map(({ entries }) => entries),
    countVariance,
    sizes,
  );
  return {
    name,
    rows: tagged(
      numbers.map((one, at) => ({ term, group: groups[at], ...one })),
      "mean",
      name,
    ),
    across: [
      ...tagged(
        overall.map((one) => ({ term, ...one })),
        "mean",
        name,
      ),
      ...missingRows(name, missing, setting),
      ...tagged(differenceRows(name, locations, setting), "smd", name),
    ],
    details: means.map((mean, at) => ({
      column: name,
      group: groups[at],
      ...clampDetails(mean),
      missing: missing.noisy[at]!,
    })),
  };
}

function spreadWarnings(column: Column, means: GroupMean[], level: number): string[] {
  return warnOf(
    means.map((mean, at) => ({ ...meanNumbers(mean, column, level), label: column.groups[at] })),
    ({ stdError, stdDev }) => stdError && stdDev === undefined,
    (place) =>
      `The standard deviation of ${column.name} is lost in the noise${place}, and left out. Give a ` +
      "larger budget, or ask for its median under `summaries`.",
  );
}

export function medianPart(measure: Measure, setting: Setting): Part {
  const column = columnOf(measure, setting);
  const { name, groups, selection, bounds = column.range } = column;
  const { level, by } = setting;
  const request = { probabilities: [0.25, 0.5, 0.75], level, bounds };
  const [apart, together] = [1, groups.length].map((merge) => peopleSeries({ selection, merge }));
  const quartiles = ({ quantiles }: SeriesQuantiles) =>
    request.probabilities.map((_, at) => quantileNumbers(quantiles?.[at], level));
  const rowOf = (series: SeriesQuantiles, group?: string): Estimate => {
    const [lower, median, upper] = quartiles(series);
    const ends = Object.entries({ lowerQuartile: lower!, upperQuartile: upper! }).flatMap(
      ([field, { estimate, low, high }]): [string, number][] => [
        [field, estimate],
        [`${field}Low`, low],
        [`${field}High`, high],
      ],
    );
    return { term: `median of ${name}`, group, ...median, ...Object.fromEntries(ends) };
  };
  return {
    ...{ weight: NUMBER_WEIGHT, reads: [selection], statistics: peopleSeries.statistics },
    async run({ federation }, budget, sizes) {
      const forOverall = by && budget.share(OVERALL_QUANTILES);
      const rest = forOverall ? budget.minus(forOverall) : budget;
      const overall = forOverall
        ? (await findQuantiles(federation, together!, forOverall, request)).series
        : [];
      const { series, dropped } = await findQuantiles(federation, apart!, rest, request);
      const locations = series.map((one) => {
        const [lower, median, upper] = quartiles(one);
        const stdDev = (upper!.estimate - lower!.estimate) / NORMAL_IQR;
        const varianceError =
          (2 * stdDev * Math.hypot(lower!.stdError, upper!.stdError)) / NORMAL_IQR;
        // A tied median has no error, yet cannot show a difference smaller than its sampling would.
        const stdError = Math.max(median!.stdError, stdDev / Math.sqrt(one.entries));
        return { ...median!, stdError, variance: stdDev ** 2, varianceError };
      });
      const differences = differenceRows(name, locations, setting);
      const isTied = locations.some(({ variance }) => variance === 0);
      const tied =
        `The quartiles of ${name} are equal, so its median has no standardised difference. ` +
        "Ask for its mean under `summaries`, or give it `breaks`.";
      const present = series.map(({ entries }) => entries);
      const noisiest = Math.max(...series.map(({ entriesVariance }) => entriesVariance));
      const missing = missingFrom(present, noisiest, sizes());
      return {
        columns: [
          {
            name,
            rows: tagged(
              series.map((one, at) => rowOf(one, groups[at])),
              "median",
              name,
            ),
            across: [
              ...tagged(
                overall.map((one) => rowOf(one)),
                "median",
                name,
              ),
              ...missingRows(name, missing, setting),
              ...tagged(differences, "smd", name),
            ],
            details: groups.map((group, at) => ({
              column: name,
              group,
              people: present[at]!,
              missing: missing.noisy[at]!,
            })),
          },
        ],
        people: { used: total(present), dropped },
        warnings: [
          ...quantileWarnings(column, [...series, ...overall]),
          ...(isTied && differences.some(({ estimate }) => estimate === undefined) ? [tied] : []),
        ],
      };
    },
  };
}
