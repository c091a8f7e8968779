import { total } from "../../estimation/histograms.js";
import { wholeCount } from "../../estimation/noisy-counts.js";
import { categoryCounts } from "../../statistics/categories.js";
import { peopleCount } from "../../statistics/count.js";
import { countedColumn, missingFrom } from "./baseline.js";
import { checkSize, countWarnings, groupsOf, termOf, type Setting } from "./cells.js";
import { planCross } from "./cross.js";
import { meansPart, medianPart } from "./numbers.js";
import type { Part, Sizes } from "./part.js";
import { isCategory, isMeasure, type Category, type Measure, type Variable } from "./variable.js";

/** With no category to give them, the groups' sizes weigh this much of one. */
const SIZES_WEIGHT = 0.3;

/** Each column apart. The first part also gives the groups' sizes. */
export function marginParts(variables: Variable[], setting: Setting): Part[] {
  const categories = variables.filter(isCategory);
  const measures = variables.filter(isMeasure);
  const means = measures.filter(({ breaks, summary }) => !breaks && summary !== "median");
  // The means come last, since they may wait for the rest of the study.
  return [
    categories.length > 0 ? categoriesPart(categories, setting) : sizesPart(setting),
    ...measures.filter(({ breaks }) => breaks).map((measure) => binnedPart(measure, setting)),
    ...measures
      .filter(({ summary }) => summary === "median")
      .map((measure) => medianPart(measure, setting)),
    ...(means.length > 0 ? [meansPart(means, setting)] : []),
  ];
}

const sizesOf = (noisy: number[], variance: number): Sizes => ({
  noisy,
  whole: noisy.map(wholeCount),
  variance,
});

export function sizesPart({ by, where }: Setting): Part {
  const statistic = peopleCount({
    selection: { where, values: [], groups: by ? [by] : [], reduce: "mean" },
  });
  return {
    weight: SIZES_WEIGHT,
    reads: statistic.reads,
    statistics: [peopleCount],
    async run({ federation }, budget) {
      const { totals, noise } = await federation.sum(statistic, budget);
      const sizes = sizesOf([...totals.people.subarray(0, -1)], noise.people.variance);
      const people = { used: total(sizes.whole), dropped: totals.people.at(-1)! };
      return { columns: [], sizes, people, warnings: [] };
    },
  };
}

function categoriesPart(categories: Category[], setting: Setting): Part {
  const { by, where } = setting;
  const groups = groupsOf(setting);
  const widths = categories.map(({ factor }) => factor.levels.length + 1);
  checkSize(total(widths) * groups.length);
  const statistic = categoryCounts({
    where,
    groups: by ? [by] : [],
    columns: categories.map(({ factor }) => factor),
  });
  return {
    weight: categories.length,
    reads: statistic.reads,
    statistics: [categoryCounts],
    async run({ federation }, budget) {
      const released = await federation.sum(statistic, budget);
      const [cells, noise] = [released.totals.people, released.noise.people];
      let end = 0;
      const blocks = groups.map(() => widths.map((width) => cells.subarray(end, (end += width))));
      // Every column adds up to its group's size, with noise in proportion to its cells.
      const precision = total(widths.map((width) => 1 / width));
      const sizes = sizesOf(
        blocks.map((own) => total(own.map((block) => total(block) / block.length)) / precision),
        noise.variance / precision,
      );
      const columns = categories.map(({ name, factor: { levels } }, at) => {
        const counts = blocks.map((own) => own[at]!.subarray(0, -1));
        const missing = { noisy: blocks.map((own) => own[at]!.at(-1)!), variance: noise.variance };
        const terms = levels.map((level) => termOf(name, level));
        return {
          ...countedColumn({ name, terms, levels, counts, noise, missing }, sizes, setting),
          details: groups.map((group, row) => ({
            column: name,
            group,
            people: total(counts[row]!),
            missing: missing.noisy[row]!,
          })),
        };
      });
      const levels = blocks.map((own) => own.flatMap((block) => [...block.subarray(0, -1)]));
      return {
        columns,
        sizes,
        people: { used: total(sizes.whole), dropped: cells.at(-1)! },
        warnings: countWarnings(levels, noise, setting),
      };
    },
  };
}

function binnedPart(measure: Measure, setting: Setting): Part {
  const { release, ...part } = planCross([measure], setting);
  return {
    ...part,
    async run({ federation }, budget, sizes) {
      const { terms, counts, noise, details, ...found } = await release(federation, budget);
      const missing = missingFrom(counts.map(total), terms.length * noise.variance, sizes());
      const tally = { name: measure.name, terms, levels: terms, counts, noise, missing };
      return { ...found, columns: [{ ...countedColumn(tally, sizes(), setting), details }] };
    },
  };
}
