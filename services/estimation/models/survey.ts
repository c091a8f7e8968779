// What a model must learn before it can be set up: scales, knots, and what is missing.
import { quoted } from "../../base/errors.js";
import { columnsOf } from "../../data/expression.js";
import type { Budget } from "../../privacy/budget.js";
import type { NoiseLaw } from "../../privacy/law.js";
import { MAX_IMPUTED, MAX_IMPUTED_LEVELS } from "../../statistics/equations/impute.js";
import { peopleSeries } from "../../statistics/series/people.js";
import { clamp } from "../../statistics/totals.js";
import type { Engine } from "../engine.js";
import type { Federation } from "../federation.js";
import { total } from "../histograms.js";
import { findQuantiles } from "../quantiles/index.js";
import { isRising } from "../splines.js";
import { measureVariables, searchSelection, type Scale } from "../variables.js";
import {
  countedFactors,
  levelCounts,
  presenceCounts,
  searchReduce,
  type ModelPlan,
} from "./plan.js";

/** Shares of the budget. */
const SHARES = { knots: 0.15, missing: 0.06, levels: 0.04 };
/** A variable is imputed if its gaps pass this many standard deviations of the noise in their count. */
const GAPS_SHOW = 3;
/** A factor's counts are used if they add up to this many standard deviations of their noise. */
const COUNTS_SHOW = 12;
/** Knots are looked for within this many standard deviations. */
const NEAR = 5;
/** Boundary knots leave this many standard deviations of a count's noise outside them, or this share. */
const OUTSIDE_KNOTS = { deviations: 8, most: 0.05 };

export interface Gap {
  column: string;
  kind: "value" | "factor";
  place: number;
  /** The noisy share of people who lack it, and the standard deviation of that noise. */
  share: number;
  stdError: number;
  isImputed: boolean;
}

export interface Survey {
  scales: Scale[];
  /** For each spline, with the boundary knots. */
  knots: number[][];
  /** For each factor that was counted, the share of people in each level. */
  shares: (number[] | undefined)[];
  /** The share of people in a propensity's treated arm. */
  treated: number;
  gaps: Gap[];
  warnings: string[];
  rest: Budget;
}

/** Gives a `failure`, in words, where the people are too few to set the model up. */
export async function survey(
  { federation, engine }: { federation: Federation; engine: Engine },
  plan: ModelPlan,
  budget: Budget,
): Promise<Survey | { failure: string; rest: Budget }> {
  const { where, variables } = plan;
  const found = await measureVariables(
    engine,
    { where, reduce: searchReduce(plan), variables },
    budget,
  );
  let { rest } = found;
  const take = (fraction: number): Budget => {
    const share = rest.share(fraction);
    rest = rest.minus(share);
    return share;
  };
  const unknown = variables.filter((_, at) => !found.scales[at]).map(({ name }) => name);
  if (unknown.length > 0) {
    const failure =
      `There are too few people to find the scale of ${unknown.join(", ")} at this budget, so the ` +
      "model was not fitted. Give `ranges`, or a larger budget.";
    return { failure, rest };
  }
  const { splines } = plan.fittings[0]!.variables;
  const open = splines.filter(({ inner, outer, df }) => !outer || (!inner && df > 1));
  const knots: number[][] = [];
  for (const spline of splines) {
    const { inner = [], outer = [] } = spline;
    const placed = open.includes(spline)
      ? await placeKnots(
          federation,
          plan,
          spline,
          found.scales[spline.value]!,
          take(SHARES.knots / Math.sqrt(open.length)),
        )
      : [outer[0]!, ...inner, outer[1]!];
    if (placed.length < 2 || !isRising(placed)) {
      const failure =
        `The knots of ${spline.label} could not be placed, so the model was not fitted: there are too ` +
        "few people for this budget, or too few distinct values. Give `knots` and `Boundary.knots`.";
      return { failure, rest };
    }
    knots.push(placed);
  }
  const levels = levelCounts(plan);
  const { shares = [], treated = 0.5 } = levels
    ? sharesOf(await federation.sum(levels, take(SHARES.levels)), plan)
    : {};
  const gaps = plan.missing ? await findGaps(federation, plan, take(SHARES.missing)) : [];
  const warnings = plan.missing === "impute" ? chooseImputed(plan, gaps) : [];
  return { scales: found.scales as Scale[], knots, shares, treated, gaps, warnings, rest };
}

async function placeKnots(
  federation: Federation,
  plan: ModelPlan,
  { value, df, inner, outer }: ModelPlan["fittings"][0]["variables"]["splines"][0],
  { centre, spread }: Scale,
  budget: Budget,
): Promise<number[]> {
  const { value: expression, range } = plan.variables[value]!;
  const series = peopleSeries({
    selection: searchSelection(plan.where, [expression], searchReduce(plan)),
  });
  const noise = federation.noiseFor(series.histogram([{ kind: "edges", edges: [] }]), budget).counts
    .stdDev;
  // Where noise hides the furthest people anyway, the scale that is known spares another search.
  const near = [centre - NEAR * spread, centre + NEAR * spread] as const;
  const bounds = range ?? (noise > 1 ? near : undefined);
  const probabilities = (entries: number): number[] => {
    const end = clamp(
      (OUTSIDE_KNOTS.deviations * noise + 0.3) / Math.max(1, entries),
      1e-9,
      OUTSIDE_KNOTS.most,
    );
    return [end, ...Array.from({ length: inner ? 0 : df - 1 }, (_, at) => (at + 1) / df), 1 - end];
  };
  const found = await findQuantiles(federation, series, budget, {
    probabilities,
    level: 0.5,
    bounds,
  });
  const places = found.series[0]!.quantiles?.map(({ estimate }) => estimate) ?? [];
  if (places.length === 0 || !places.every(Number.isFinite)) return [];
  return [
    outer?.[0] ?? places[0]!,
    ...(inner ?? places.slice(1, -1)),
    outer?.[1] ?? places.at(-1)!,
  ];
}

/** A factor that changes within most people, or whose counts are mostly noise, gives no shares. */
function sharesOf(
  { totals, noise }: { totals: { people: Float64Array }; noise: { people: NoiseLaw } },
  plan: ModelPlan,
): Partial<Pick<Survey, "shares" | "treated">> {
  const { stdDev } = noise.people;
  let end = 0;
  const next = (levels: number): number[] | undefined => {
    const cells = [...totals.people.subarray(end, (end += levels + 1))];
    const without = cells.pop()!;
    if (total(cells) < Math.max(without, COUNTS_SHOW * stdDev)) return undefined;
    // A rare level that is taken for rarer still would seem to have no bearing on the other terms.
    const counts = cells.map((count) => Math.hypot(Math.max(count, 0.5), stdDev));
    return counts.map((count) => count / total(counts));
  };
  const counted = countedFactors(plan);
  const shares = plan.fittings[0]!.variables.factors.map((factor) =>
    counted.includes(factor) ? next(factor.levels.length) : undefined,
  );
  return { shares, treated: plan.propensity && next(2)?.[1] };
}

async function findGaps(federation: Federation, plan: ModelPlan, budget: Budget): Promise<Gap[]> {
  const { valueNames, factorNames } = plan.fittings[0]!.variables;
  const { totals, noise } = await federation.sum(presenceCounts(plan), budget);
  const named = [
    ...valueNames.map((column, place) => ({ column, kind: "value" as const, place })),
    ...factorNames.map((column, place) => ({ column, kind: "factor" as const, place })),
  ];
  const people = Math.max(1, total(totals.people.subarray(0, -1)) / named.length);
  const gaps = named.map((one, at) => ({
    ...one,
    share: clamp(totals.people[3 * at + 2]! / people, 0, 1),
    stdError: Math.max(noise.people.stdDev, 0.1) / people,
    isImputed: false,
  }));
  return gaps.filter(({ column }) => column !== "site");
}

/** Marks the covariates to impute, those with most gaps first, and says why any is not. */
function chooseImputed({ fittings: [main], propensity }: ModelPlan, gaps: Gap[]): string[] {
  const { values, factors } = main!.variables;
  const isCovariate = ({ kind, place }: Gap): boolean =>
    [...main!.design, ...(propensity?.design ?? [])].some(
      ({ values: own, levels, splines = [] }) =>
        kind === "factor"
          ? levels.some(({ factor }) => factor === place)
          : own.includes(place) ||
            splines.some(({ spline }) => main!.variables.splines[spline]!.value === place),
    );
  const sourcesOf = ({ kind, place }: Gap): string[] => {
    const of = kind === "value" ? values[place]! : factors[place]!.of;
    return of === "site" ? [] : columnsOf(of);
  };
  // Someone whose arm is not known has no weight.
  const ofArm = propensity ? columnsOf(values[propensity.arm]!) : [];
  const isArm = (gap: Gap): boolean => sourcesOf(gap).some((name) => ofArm.includes(name));
  const shown = gaps
    .filter((gap) => isCovariate(gap) && !isArm(gap) && gap.share > GAPS_SHOW * gap.stdError)
    .sort((a, b) => b.share - a.share);
  return shown.flatMap((gap, at) => {
    const twin = shown.find(
      (other) => other !== gap && sourcesOf(other).some((name) => sourcesOf(gap).includes(name)),
    );
    const reason = twin
      ? `it is worked out from the same column as ${twin.column}; a spline, ns(), can take their place`
      : gap.kind === "factor" && factors[gap.place]!.levels.length > MAX_IMPUTED_LEVELS
        ? `it has over ${MAX_IMPUTED_LEVELS} levels`
        : at >= MAX_IMPUTED
          ? `at most ${MAX_IMPUTED} variables are`
          : undefined;
    gap.isImputed = reason === undefined;
    return reason
      ? [`Rows that lack ${quoted(gap.column)} were dropped, and it was not imputed: ${reason}.`]
      : [];
  });
}
