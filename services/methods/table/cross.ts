import { groupCount, type Selection } from "../../data/selection.js";
import { BadInput, quoted } from "../../base/errors.js";
import type { NoiseLaw } from "../../privacy/law.js";
import { peopleCount } from "../../statistics/count.js";
import type { Grid } from "../../statistics/series/grid.js";
import { peopleSeries } from "../../statistics/series/people.js";
import type { Federation } from "../../estimation/federation.js";
import { wholeCount, wholeCounts } from "../../estimation/noisy-counts.js";
import type { Budget } from "../../privacy/budget.js";
import { total } from "../../estimation/histograms.js";
import { chooseBreaks } from "./bins.js";
import { cellRows, checkSize, countWarnings, groupsOf, termOf, type Setting } from "./cells.js";
import type { ColumnDetails } from "./details.js";
import { binLabels } from "./labels.js";
import type { Part, PartFindings } from "./part.js";
import { isCategory, isMeasure, type Variable } from "./variable.js";

const MAX_CROSSED = 15;

interface Crossed extends Omit<PartFindings, "columns"> {
  terms: string[];
  /** Each group's. */
  counts: Float64Array[];
  noise: NoiseLaw;
  details: ColumnDetails[];
}

interface CrossPlan extends Omit<Part, "run"> {
  release: (federation: Federation, budget: Budget) => Promise<Crossed>;
}

export function crossPart(variables: Variable[], setting: Setting): Part {
  const { release, ...part } = planCross(variables, setting);
  return {
    ...part,
    async run({ federation }, budget) {
      const { terms, counts, noise, details, ...found } = await release(federation, budget);
      const rows = groupsOf(setting).flatMap((group, at) => {
        const cells = {
          terms,
          group,
          counts: counts[at]!,
          whole: wholeCounts(counts[at]!),
          copies: 1,
        };
        return cellRows(cells, noise, setting.level);
      });
      return { ...found, columns: [{ name: variables[0]!.name, rows, details }] };
    },
  };
}

/** Counts every combination of some categories and at most one binned number, which varies fastest. */
export function planCross(variables: Variable[], setting: Setting): CrossPlan {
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
  const series = measure && peopleSeries({ selection });
  /** `released` holds each group's cells in turn, then the people dropped. */
  const read = (released: Float64Array, noise: NoiseLaw, bins?: string[]): Crossed => {
    const terms = (bins ? [...axes, bins] : axes).reduce((outer, inner) =>
      outer.flatMap((a) => inner.map((b) => `${a}, ${b}`)),
    );
    const counts = groupsOf(setting).map((_, at) =>
      released.subarray(at * terms.length, (at + 1) * terms.length),
    );
    const used = total(counts.map((own) => wholeCount(total(own))));
    const warnings = countWarnings(counts, noise, setting);
    return {
      terms,
      counts,
      noise,
      details: [],
      people: { used, dropped: released.at(-1)! },
      warnings,
    };
  };
  return {
    weight: 1,
    reads: [selection],
    statistics: measure ? peopleSeries.statistics : [peopleCount],
    async release(federation, budget) {
      if (!measure || !series) {
        const { totals, noise } = await federation.sum(peopleCount({ selection }), budget);
        return read(totals.people, noise.people);
      }
      const { breaks, rest, warnings } = await chooseBreaks(
        federation,
        measure,
        selection,
        setting,
        budget,
      );
      const grids = Array<Grid>(series.size).fill({ kind: "edges", edges: breaks });
      const { totals, noise } = await federation.sum(series.histogram(grids), rest);
      const found = read(totals.counts, noise.counts, binLabels(measure.name, breaks));
      const details = [{ column: measure.name, breaks }];
      return { ...found, warnings: [...warnings, ...found.warnings], details };
    },
  };
}
