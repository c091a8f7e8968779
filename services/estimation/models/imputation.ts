// The models that foretell incomplete covariates.
import type { Selection } from "../../data/selection.js";
import type { DesignColumn } from "../../statistics/design.js";
import type { EquationSpec } from "../../statistics/equations/equation.js";
import type { Imputed } from "../../statistics/equations/impute.js";
import type { Propensity } from "../../statistics/equations/propensity.js";
import { CONSTANT, type Layout } from "./geometry.js";
import { designBlock, inUnitsOf, joined, spreadBlock, type Block } from "./outcomes.js";
import { expressionsOf, reveals } from "./plan.js";
import type { Gap } from "./survey.js";

/** Their scores count this much beside the outcome's. */
const PRIORITY = 0.4;

/** The selection, with the rows that have these gaps. */
export function keepingGaps(selection: Selection, gaps: Gap[]): Selection {
  const isGap = (at: number): boolean =>
    gaps.some(({ kind, place }) => kind === "factor" && place === at);
  const factors = selection.factors?.map((factor, at) =>
    isGap(at) ? { ...factor, missingLevel: true } : factor,
  );
  return { ...selection, keepMissing: true, ...(factors && { factors }) };
}

/**
 * What foretells a gap beside a propensity: both designs, the arm and the outcome. A confounder that
 * was filled in without the last two would be adjusted for only in part.
 */
export function predictorsBeside(
  { arm, design: own }: Propensity,
  { selection, design, response }: EquationSpec,
): DesignColumn[] {
  const valueAt = (place: number): DesignColumn => ({ values: [place], levels: [] });
  const outcome =
    response.kind === "ordinal"
      ? Array.from({ length: response.grades }, (_, level) => ({
          values: [],
          levels: [{ factor: response.factor, level }],
        }))
      : [valueAt(0)];
  const offset = "offset" in response ? response.offset : undefined;
  const hasArm = design.some((column) => {
    const parts = expressionsOf({
      values: column.values.map((at) => selection.values[at]!),
      factors: column.levels.map(({ factor }) => selection.factors![factor]!),
    });
    return parts.length === 1 && reveals(parts, selection.values[arm]!);
  });
  return [
    ...[...design, ...own, ...outcome],
    ...(hasArm ? [] : [valueAt(arm)]),
    ...(offset === undefined ? [] : [valueAt(offset)]),
  ];
}

/** A variable is foretold by the design's columns that hold neither it nor any that is imputed later. */
export function imputed(
  gap: Gap,
  unknown: Gap[],
  design: DesignColumn[],
  { levels }: Layout,
): Imputed {
  const isKnown = ({ values, levels: tests, curves = [] }: DesignColumn): boolean =>
    values.length + tests.length + curves.length === 1 &&
    !unknown.some(({ kind, place }) =>
      kind === "factor"
        ? tests.some(({ factor }) => factor === place)
        : values.includes(place) || curves.some(({ value }) => value === place),
    );
  // The constant stands in for a factor's first level, and a column may come more than once.
  const known = design.filter((column) => isKnown(column) && column.levels[0]?.level !== 0);
  const own = [
    CONSTANT,
    ...new Map(known.map((column) => [JSON.stringify(column), column])).values(),
  ];
  return gap.kind === "value"
    ? { value: gap.place, design: own }
    : { factor: gap.place, levels: levels[gap.place]!.shares.length, design: own };
}

export function imputedBlock(one: Imputed, layout: Layout, rows: number): Block {
  const role = { priority: PRIORITY, isOutcome: false };
  if ("factor" in one) {
    const mass = (rows * (one.levels - 1)) / one.levels ** 2;
    return joined(
      ...Array.from({ length: one.levels - 1 }, () =>
        designBlock(layout, one.design, { mass, ...role }),
      ),
    );
  }
  const { centre, spread } = layout.scales[one.value]!;
  const slopes = designBlock(layout, one.design, {
    mass: rows / spread ** 2,
    predictor: centre,
    ...role,
  });
  return joined(
    { ...slopes, parameters: inUnitsOf(spread, slopes) },
    spreadBlock(Math.log(spread), 2 * rows, PRIORITY),
  );
}
