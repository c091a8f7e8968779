/** The numeric columns of a baseline table: mean (SD), or median (quartiles). */
import { total } from "../../estimation/histograms.js";
import { numericColumn, type Column } from "../../estimation/means/column.js";
import { planMeans, pooledMean } from "../../estimation/means/index.js";
import { clampDetails, meanNumbers, meanWarnings } from "../../estimation/means/report.js";
import { findQuantiles, type SeriesQuantiles } from "../../estimation/quantiles/index.js";
import { quantileNumbers, quantileWarnings } from "../../estimation/quantiles/report.js";
import type { Estimate } from "../../results/result.js";
import { peopleSeries } from "../../statistics/series/people.js";
import { differenceRows, missingFrom, missingRows, tagged } from "./baseline.js";
import type { Setting } from "./cells.js";
import type { Part } from "./part.js";
import type { Measure } from "./variable.js";

/** A number must find its scale and its spread too, so it weighs as much as this many categories. */
const NUMBER_WEIGHT = 3;
/** The spread and the missing are wanted here as much as the mean. */
const MOMENTS = { sum: 0.42, squares: 0.3, count: 0.22, clamped: 0.06 };
/** Quantiles of groups cannot be pooled, so the overall ones get this part of the column's budget. */
const OVERALL_QUANTILES = 0.25;
/** A normal law's interquartile range, in standard deviations. */
const NORMAL_IQR = 1.349;

function partOf({ name, bounds }: Measure, setting: Setting): [Column, Omit<Part, "run">] {
  const column = numericColumn({ column: name, bounds, perPerson: setting.perPerson }, setting);
  const { statistics } = peopleSeries;
  return [column, { weight: NUMBER_WEIGHT, reads: [column.selection], statistics }];
}

export function meanPart(measure: Measure, setting: Setting): Part {
  const [column, part] = partOf(measure, setting);
  const { name, groups } = column;
  const term = `mean of ${name}`;
  const options = { sharing: groups.length, weights: MOMENTS };
  // Refuses too many groups before anything is spent.
  peopleSeries({ selection: column.selection });
  return {
    ...part,
    async run(federation, budget, sizes) {
      const { means, people, countVariance } = await planMeans(column, options, budget).run(
        federation,
      );
      const numbers = means.map((mean) => meanNumbers(mean, column, setting.level));
      const overall = setting.by ? [meanNumbers(pooledMean(means), column, setting.level)] : [];
      const locations = numbers.map(({ estimate, stdError, stdDev }, at) =>
        stdDev === undefined
          ? undefined
          : {
              estimate: estimate!,
              stdError: stdError!,
              variance: stdDev ** 2,
              varianceError: means[at]!.mean!.varianceNoise,
            },
      );
      const missing = missingFrom(
        means.map(({ entries }) => entries),
        countVariance,
        sizes(),
      );
      const isSpreadLost = numbers.some((one) => one.stdError && one.stdDev === undefined);
      return {
        columns: [
          {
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
          },
        ],
        people,
        warnings: [
          ...meanWarnings(column, means),
          ...(isSpreadLost
            ? [
                `A standard deviation of ${name} is lost in the noise, and left out. Give a larger budget, or ask for its median under \`summaries\`.`,
              ]
            : []),
        ],
      };
    },
  };
}

export function medianPart(measure: Measure, setting: Setting): Part {
  const [column, part] = partOf(measure, setting);
  const { name, groups, selection, bounds = column.range } = column;
  const { level, by } = setting;
  const request = { probabilities: [0.25, 0.5, 0.75], level, bounds };
  const [apart, together] = [1, groups.length].map((merge) => peopleSeries({ selection, merge }));
  const quartiles = ({ quantiles }: SeriesQuantiles) =>
    request.probabilities.map((_, at) => quantileNumbers(quantiles?.[at], level));
  const rowOf = (series: SeriesQuantiles, group?: string): Estimate => {
    const [lower, median, upper] = quartiles(series);
    const ends = Object.entries({ lowerQuartile: lower!, upperQuartile: upper! }).flatMap(
      ([field, { estimate, low, high }]) => [
        [field, estimate],
        [`${field}Low`, low],
        [`${field}High`, high],
      ],
    );
    return { term: `median of ${name}`, group, ...median, ...Object.fromEntries(ends) };
  };
  return {
    ...part,
    async run(federation, budget, sizes) {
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
        return Number.isFinite(varianceError)
          ? { ...median!, variance: stdDev ** 2, varianceError }
          : undefined;
      });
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
              ...tagged(differenceRows(name, locations, setting), "smd", name),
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
        warnings: quantileWarnings(column, [...series, ...overall]),
      };
    },
  };
}
