import { BadInput } from "../../base/errors.js";
import { categoryCounts } from "../../statistics/categories.js";
import { peopleSeries } from "../../statistics/series/people.js";
import { MAX_SERIES } from "../../statistics/series/source.js";
import type { Estimate } from "../../results/result.js";
import { total } from "../../estimation/histograms.js";
import type { Column } from "../../estimation/means/column.js";
import { planMeans } from "../../estimation/means/index.js";
import { clampDetails, meanNumbers, meanWarnings } from "../../estimation/means/report.js";
import {
  cellRows,
  checkSize,
  countRow,
  emptyGroupWarnings,
  faintCellWarnings,
  groupsOf,
  termOf,
  type Setting,
} from "./cells.js";
import { crossPart } from "./cross.js";
import type { Part } from "./part.js";
import { isCategory, isMeasure, type Category, type Measure, type Variable } from "./variable.js";

/** A mean must find its scale and its spread too, so it weighs as much as this many categories. */
const MEAN_WEIGHT = 3;

/** Each column apart: the levels of a category, and the mean of a number unless it has `breaks`. */
export function marginParts(variables: Variable[], setting: Setting): Part[] {
  const categories = variables.filter(isCategory);
  return [
    ...(categories.length > 0 ? [categoriesPart(categories, setting)] : []),
    ...variables
      .filter(isMeasure)
      .map((measure) =>
        measure.breaks ? crossPart([measure], setting) : meanPart(measure, setting),
      ),
  ];
}

/** Shares are of the people with a value. Those without get a row where they show through the noise. */
function categoriesPart(categories: Category[], setting: Setting): Part {
  const { by, where, level } = setting;
  const width = total(categories.map(({ factor }) => factor.levels.length + 1));
  checkSize(width * groupsOf(setting).length);
  const statistic = categoryCounts({
    where,
    groups: by ? [by] : [],
    columns: categories.map(({ factor }) => factor),
  });
  return {
    weight: categories.length,
    reads: statistic.reads,
    statistics: [categoryCounts],
    async run(federation, budget) {
      const released = await federation.sum(statistic, budget);
      const [cells, noise] = [released.totals.people, released.noise.people];
      let end = 0;
      const blocks = groupsOf(setting).flatMap((group) =>
        categories.map(({ name, factor: { levels } }) => ({
          name,
          group,
          terms: levels.map((label) => termOf(name, label)),
          counts: cells.subarray(end, (end += levels.length)),
          missing: cells[end++]!,
        })),
      );
      const [radius, chance] = [noise.radius(level), 0.5 + noise.radius(0.998)];
      const rowsOf = (name: string): Estimate[] => {
        const own = blocks.filter((block) => block.name === name);
        const hasMissing = own.some(({ missing }) => missing > chance);
        return own.flatMap((block) => [
          ...cellRows(block, noise, level),
          ...(hasMissing
            ? [
                {
                  term: `${name} missing`,
                  group: block.group,
                  ...countRow(block.missing, noise, radius),
                },
              ]
            : []),
        ]);
      };
      const groups = groupsOf(setting).map((group, at) => ({
        group,
        counts: cells.subarray(at * width, (at + 1) * width),
      }));
      return {
        rows: new Map(categories.map(({ name }) => [name, rowsOf(name)])),
        people: { used: total(cells.subarray(0, -1)) / categories.length, dropped: cells.at(-1)! },
        warnings: [
          ...emptyGroupWarnings(groups, noise),
          ...faintCellWarnings(
            blocks.flatMap(({ counts }) => [...counts]),
            noise,
          ),
        ],
        details: blocks.map(({ name, group, counts, missing }) => ({
          column: name,
          group,
          people: total(counts),
          missing,
        })),
      };
    },
  };
}

function meanPart({ name, value, bounds }: Measure, setting: Setting): Part {
  const { by, where, perPerson, level } = setting;
  const groups = groupsOf(setting);
  const selection = { where, values: [value], groups: by ? [by] : [], reduce: perPerson };
  if (groups.length > MAX_SERIES)
    throw new BadInput(`by: a mean takes ${MAX_SERIES} groups at most`);
  const column: Column = { name, selection, by, groups, bounds, range: undefined, phrase: name };
  return {
    weight: MEAN_WEIGHT,
    reads: [selection],
    statistics: peopleSeries.statistics,
    async run(federation, budget) {
      const { means, people } = await planMeans(column, {}, budget).run(federation);
      const rows = means.map((mean, at) => ({
        term: `mean of ${name}`,
        group: groups[at],
        ...meanNumbers(mean, column, level),
      }));
      return {
        rows: new Map([[name, rows]]),
        people,
        warnings: meanWarnings(column, means),
        details: means.map((mean, at) => ({
          column: name,
          group: groups[at],
          ...clampDetails(mean),
        })),
      };
    },
  };
}
