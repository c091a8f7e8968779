import { groupCount, type Selection } from "../../data/selection.js";
import { BadInput, quoted } from "../../base/errors.js";
import type { NoiseLaw } from "../../privacy/law.js";
import { peopleCount } from "../../statistics/count.js";
import type { Grid } from "../../statistics/series/grid.js";
import { peopleSeries } from "../../statistics/series/people.js";
import { total } from "../../estimation/histograms.js";
import { chooseBreaks } from "./bins.js";
import {
  cellRows,
  checkSize,
  emptyGroupWarnings,
  faintCellWarnings,
  groupsOf,
  termOf,
  type Setting,
} from "./cells.js";
import { binLabels } from "./labels.js";
import type { Part, PartFindings } from "./part.js";
import { isCategory, isMeasure, type Variable } from "./variable.js";

const MAX_CROSSED = 15;

/** Counts every combination of some categories and at most one binned number, which varies fastest. */
export function crossPart(variables: Variable[], setting: Setting): Part {
  const categories = variables.filter(isCategory);
  const [measure, another] = variables.filter(isMeasure);
  if (another) {
    throw new BadInput(
      `a cross takes one numeric column; put ${quoted(another.name)} in bands with cut(...), or use \`layout: margins\``,
    );
  }
  if (categories.length > MAX_CROSSED)
    throw new BadInput(`a cross takes ${MAX_CROSSED} columns at most`);
  const { by, where, perPerson } = setting;
  const groups = [...(by ? [by] : []), ...categories.map(({ factor }) => factor)];
  const selection = {
    where,
    groups,
    values: measure ? [measure.value] : [],
    reduce: measure ? perPerson : "mean",
  } satisfies Selection;
  checkSize(groupCount(selection) * (measure ? (measure.breaks?.length ?? setting.bins) + 1 : 1));
  const axes = categories.map(({ name, factor }) =>
    factor.levels.map((level) => termOf(name, level)),
  );
  const key = variables[0]!.name;
  if (!measure) {
    return {
      weight: 1,
      reads: [selection],
      statistics: [peopleCount],
      async run(federation, budget) {
        const { totals, noise } = await federation.sum(peopleCount({ selection }), budget);
        return report(key, axes, totals.people, noise.people, setting);
      },
    };
  }
  const series = peopleSeries({ selection });
  return {
    weight: 1,
    reads: [selection],
    statistics: peopleSeries.statistics,
    async run(federation, budget) {
      const { breaks, rest, warnings } = await chooseBreaks(
        federation,
        measure,
        selection,
        setting,
        budget,
      );
      const grids = Array.from<Grid>({ length: series.size }).fill({
        kind: "edges",
        edges: breaks,
      });
      const { totals, noise } = await federation.sum(series.histogram(grids), rest);
      const bins = binLabels(measure.name, breaks);
      const found = report(key, [...axes, bins], totals.counts, noise.counts, setting);
      const details = [{ column: measure.name, breaks }];
      return { ...found, warnings: [...warnings, ...found.warnings], details };
    },
  };
}

/** `released` holds each group's cells in turn, then the people dropped. */
function report(
  key: string,
  axes: string[][],
  released: Float64Array,
  noise: NoiseLaw,
  setting: Setting,
): PartFindings {
  const terms = axes.reduce((outer, inner) => outer.flatMap((a) => inner.map((b) => `${a}, ${b}`)));
  const counts = released.subarray(0, -1);
  const groups = groupsOf(setting).map((group, at) => ({
    terms,
    group,
    counts: counts.subarray(at * terms.length, (at + 1) * terms.length),
  }));
  return {
    rows: new Map([[key, groups.flatMap((cells) => cellRows(cells, noise, setting.level))]]),
    people: { used: total(counts), dropped: released.at(-1)! },
    warnings: [...emptyGroupWarnings(groups, noise), ...faintCellWarnings(counts, noise)],
  };
}
