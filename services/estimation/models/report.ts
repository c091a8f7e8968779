// The rows that every model has: coefficients, joint tests, subgroups; with their details.
import { quoted, unknownName } from "../../base/errors.js";
import { nameKey } from "../../data/labels.js";
import type { Factor } from "../../data/selection.js";
import { curveAt } from "../../statistics/design.js";
import type { Estimate } from "../../results/result.js";
import { heterogeneity } from "../heterogeneity.js";
import type { Design } from "../formula.js";
import { isWeighted } from "../is-weighted.js";
import { axis, covarianceOf, type Joint } from "../joint.js";
import { errorLaw } from "../measured.js";
import type { Solution } from "../solve/solution.js";
import { curvesOf } from "../splines.js";
import { wald } from "../wald.js";
import { balanceOf, balanceWarnings } from "./balance.js";
import { bendWarnings } from "./bends.js";
import type { GroupDetails, ModelDetails, SplineCurve } from "./details.js";
import type { Fits, Fitted } from "./fitted.js";
import { Rows } from "./rows.js";

const CURVE_POINTS = 41;

/** A row that is a weighted sum of a design's coefficients. */
export interface Contrast {
  term: string;
  weights: number[];
}

export interface NamedTest {
  term: string;
  columns: number[];
}

/** The study's own tests, then one for each term of several columns. */
export function resolveTests(
  tests: Record<string, string[]> = {},
  { terms, names }: Design,
): NamedTest[] {
  const key = (text: string): string =>
    nameKey(text).replaceAll(/[ `]/g, "").split(":").sort().join(":");
  const own = Object.entries(tests).map(([term, parts]) => ({
    term,
    columns: parts.flatMap((part) => {
      const columns = terms.find(({ label }) => key(label) === key(part))?.columns;
      const at = names.findIndex((name) => key(name) === key(part));
      if (columns || at >= 0) return columns ?? [at];
      throw unknownName(`term in the test ${quoted(term)}:`, part, [
        ...terms.map(({ label }) => label),
        ...names,
      ]);
    }),
  }));
  const splines = terms.filter(
    ({ label, columns }) => columns.length > 1 && /(^|:)ns\(/.test(label),
  );
  return [...splines.map(({ label, columns }) => ({ term: `joint: ${label}`, columns })), ...own];
}

export interface Reporting {
  level: number;
  /** Whether coefficients are logarithms of ratios. */
  isLog: boolean;
  by: Factor | undefined;
  contrasts: Contrast[];
  tests: NamedTest[];
  /** How many of the design's columns, from the first, are shown. Default: all. */
  shown?: number;
  /** A row's fields for a column, if not just its name. */
  rowOf?(name: string, column: number): Estimate;
  /** Another view of a model's estimates, with the same places, such as one clustered by site. */
  view?(fitted: Fitted, solution: Solution): Joint;
  /** Adds the method's own rows for a group, after the coefficients. */
  more?(rows: Rows, joint: Joint, solution: Solution, group: number): void;
}

export interface Report {
  estimates: Estimate[];
  warnings: string[];
  details: ModelDetails;
}

/** A weighted sum of the design's coefficients, as one of all the parameters. */
const spread = ({ shape }: Fitted, weights: readonly number[]): number[] =>
  Array.from({ length: shape.size }, (_, at) => weights[at - shape.design] ?? 0);

/** One report, or one for each group of `by`. Between sites, each row is tested for a difference. */
export function reportFits(fits: Fits, reporting: Reporting): Report {
  const { by, view = (_, solution) => solution } = reporting;
  const [main] = fits.models as [Fitted];
  const joints = main.groups.map((solution) => view(main, solution));
  const reports = joints.map((joint, group) =>
    reportGroup(fits, joint, group, { ...reporting, view }),
  );
  const missing = fits.found.gaps.map(({ column, share, stdError, isImputed }) => ({
    column,
    share,
    stdError,
    imputed: isImputed,
  }));
  const details = { steps: main.rounds, ...(fits.plan.missing && { missing }) };
  if (!by) {
    const [only] = reports as [(typeof reports)[0]];
    return {
      ...only,
      warnings: [...fits.found.warnings, ...only.warnings],
      details: { ...details, ...only.details },
    };
  }
  const differences =
    by.of === "site" ? [...coefficientsOf(main, reporting), ...reporting.contrasts] : [];
  return {
    estimates: [
      ...reports.flatMap((report, at) =>
        report.estimates.map((row) => ({ ...row, group: by.levels[at] })),
      ),
      ...differences.flatMap(({ term, weights }) =>
        differenceTest(joints, term, spread(main, weights)),
      ),
    ],
    warnings: [
      ...fits.found.warnings,
      ...reports.flatMap((report, at) =>
        report.warnings.map((warning) => `In ${quoted(by.levels[at]!)}: ${warning}`),
      ),
    ],
    details: {
      ...details,
      groups: reports.map((report, at) => ({ group: by.levels[at]!, ...report.details })),
    },
  };
}

const coefficientsOf = ({ fitting: { names } }: Fitted, { shown }: Reporting): Contrast[] =>
  names.slice(0, shown).map((term, at) => ({ term, weights: axis(names.length, at) }));

function differenceTest(joints: Joint[], term: string, weights: number[]): Estimate[] {
  const sites = joints.flatMap((joint) => {
    const reading = joint.measure(weights);
    if (reading.flaw) return [];
    const law = errorLaw(reading);
    return [{ estimate: reading.estimate, stdError: law.stdDev, law }];
  });
  return heterogeneity(sites, `heterogeneity: ${term}`);
}

function reportGroup(
  fits: Fits,
  joint: Joint,
  group: number,
  reporting: Reporting & Required<Pick<Reporting, "view">>,
): Omit<Report, "details"> & { details: GroupDetails } {
  const { level, isLog, contrasts, tests, rowOf = (term) => ({ term }) } = reporting;
  const [main, ...subgroups] = fits.models as [Fitted, ...Fitted[]];
  const solution = main.groups[group]!;
  const rows = new Rows(level, main.isWhole ? [] : skewedVariables(fits), isWeighted(fits.plan));
  const coefficients = coefficientsOf(main, reporting);
  const readings = coefficients.map(({ weights }) => joint.measure(spread(main, weights)));
  coefficients.forEach(({ term }, at) => rows.add(rowOf(term, at), readings[at]!, isLog));
  for (const { term, weights } of contrasts)
    rows.add({ term }, joint.measure(spread(main, weights)), isLog);
  const along = (fitted: Fitted, columns: number[]): number[][] =>
    columns.map((column) => axis(fitted.shape.size, fitted.shape.design + column));
  for (const { term, columns } of tests) rows.test({ term }, joint, along(main, columns));
  reporting.more?.(rows, joint, solution, group);

  for (const fitted of subgroups) {
    const own = reporting.view(fitted, fitted.groups[group]!);
    const { subgroup, terms, names } = fitted.fitting;
    const { column, levels, added } = subgroup!;
    levels.forEach((label, at) =>
      terms[0]!.columns.forEach((effect, k) => {
        const weights = names.map((_, place) =>
          Number(place === effect || place === added[at]![k]),
        );
        const row = { ...rowOf(names[effect]!, effect), group: label, subgroup: column };
        rows.add(row, own.measure(spread(fitted, weights)), isLog);
      }),
    );
    rows.test({ term: `interaction: ${column}` }, own, along(fitted, added.flat()));
  }

  const covariance = covarianceOf(joint);
  const first = main.shape.design;
  const { propensity } = fits.plan;
  const balance = propensity && balanceOf(main, solution, propensity.names);
  const splines = splineCurves(fits, joint, level);
  const sums = [...coefficients, ...contrasts]
    .map(({ term, weights }) => ({ term, sums: [spread(main, weights)] }))
    .concat(tests.map(({ term, columns }) => ({ term, sums: along(main, columns) })));
  return {
    estimates: rows.estimates,
    warnings: [
      ...rows.warnings,
      ...bendWarnings(main, solution, sums),
      ...balanceWarnings(balance ?? []),
    ],
    details: {
      coefficients: coefficients.map(({ term }) => term),
      covariance: readings.map((a, row) =>
        readings.map((b, column) =>
          a.flaw || b.flaw ? null : covariance.get(first + row, first + column),
        ),
      ),
      meanWeight: 1,
      shareClipped: main.clipped,
      ...(balance && { balance }),
      ...(splines.length > 0 && { splines }),
    },
  };
}

/** The variables that enter a score as they are. Beyond its knots a spline is straight, too. */
function skewedVariables({ plan, found, models: [main] }: Fits): string[] {
  const { design, propensity, response } = main!.model.equation;
  const columns = [...design, ...(propensity?.design ?? [])];
  const places = columns.flatMap(({ values, curves = [] }) => [
    ...values,
    ...curves.map(({ value }) => value),
  ]);
  // The other families expect a skewed outcome, but not one whose tail is out of keeping with its bulk.
  const isLinear = response.kind === "glm" && response.family === "gaussian";
  if (isLinear || found.scales[0]?.outliers === "long") places.unshift(0);
  return [...new Set(places)]
    .filter((at) => found.scales[at]!.isSkewed && !found.scales[at]!.isDiscrete)
    .map((at) => plan.variables[at]!.name);
}

/** Each spline that is a term by itself, between its boundary knots. */
function splineCurves({ models: [main], found }: Fits, joint: Joint, level: number): SplineCurve[] {
  const { variables, terms, names } = main!.fitting;
  return variables.splines.flatMap(({ label, of, value }, at) => {
    const columns = terms.find((term) => term.label === label)?.columns;
    if (!columns) return [];
    const knots = found.knots[at]!;
    const curves = curvesOf(value, knots);
    const middle = (knots.length - 1) / 2;
    const reference = (knots[Math.floor(middle)]! + knots[Math.ceil(middle)]!) / 2;
    const points = Array.from({ length: CURVE_POINTS }, (_, step) => {
      const x = knots[0]! + ((knots.at(-1)! - knots[0]!) * step) / (CURVE_POINTS - 1);
      const weights = names.map((_, column) => {
        const curve = curves[columns.indexOf(column)];
        return curve ? curveAt(curve, x) - curveAt(curve, reference) : 0;
      });
      if (weights.every((weight) => Math.abs(weight) < 1e-12))
        return { x, estimate: 0, low: 0, high: 0 };
      const reading = joint.measure(spread(main!, weights));
      const { estimate, low, high } = wald(reading, level);
      return reading.flaw ? [] : { x, estimate: estimate!, low: low!, high: high! };
    });
    return [{ term: label, variable: of, knots, reference, points: points.flat() }];
  });
}
