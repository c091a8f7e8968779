import type { Findings } from "../../../results/result.js";
import { total } from "../../../estimation/histograms.js";
import { noScaleWarning, warnOf } from "../../../estimation/means/column.js";
import { siteTest, withinLimits } from "../../../estimation/means/report.js";
import type { Measured } from "../../../estimation/measured.js";
import { wald } from "../../../estimation/wald.js";
import { divisorOf, MOST_OFF_CENTRE } from "../../../estimation/window-mean.js";
import type { PacDetails } from "../details.js";
import type { Arms, Expected } from "./pilot.js";
import type { Plan } from "./plan.js";
import { combine, readSanitised, type Outcome } from "./read.js";
import type { Released } from "./sanitise.js";

export interface Piloted {
  arms: Arms | undefined;
  expected: Expected;
  partitions: number;
}

interface Group extends Piloted {
  label: string | undefined;
  outcomes: Outcome[];
  measured?: Measured;
  /** Whether clearly more than a fifth of the partitions lack an arm. */
  isSparse: boolean;
}

/** Arms whose sizes or spreads differ by these ratios do not cancel each other's skew. */
const UNEQUAL_SIZES = 1.2;
const UNEQUAL_SPREADS = 2;
/** A window that holds less of the fitted law than this share of what it should has missed. */
const MISSED = 0.5;
/** A pilot's error, in standard deviations of a difference, beyond which a window may miss them all. */
const VAGUE_PILOT = 1;
const NOISE_MARGIN = 2.5;

const coversBounds = ({ estimator, column }: Plan): boolean =>
  estimator === "2S" && column.bounds !== undefined;

/**
 * Values beyond a cut all read as the cut, which says nothing of how far beyond they are. After a
 * vague pilot that is likely enough that the sum must rule it out through its noise.
 */
function isBeyondCuts({ reading }: Outcome, { error }: Expected): boolean {
  const margin = error > VAGUE_PILOT ? NOISE_MARGIN * reading.meanNoise : 0;
  return Math.abs(reading.mean) + margin > MOST_OFF_CENTRE;
}

function readGroup(
  plan: Plan,
  piloted: Piloted,
  group: number,
  { sanitisations }: Released,
): Group {
  const { arms, expected, partitions } = piloted;
  const m = sanitisations.length;
  const counted = total(sanitisations.map(({ sums }) => sums.totals.usable[group]!)) / m;
  const noise = sanitisations[0]?.sums.noise;
  const unread = { ...piloted, label: plan.column.groups[group], outcomes: [], isSparse: false };
  if (!arms || !noise) return unread;
  const variance = noise.usable.variance / m;
  const divisor = divisorOf(counted, variance, partitions, noise.sum.stdDev / Math.sqrt(m));
  if (!divisor) return unread;
  const subject = { group, expected, ...divisor };
  const outcomes = sanitisations.map((one) => readSanitised(plan, one, subject));
  const isSparse = counted + 3 * Math.sqrt(variance) < 0.8 * partitions;
  const isLost = !coversBounds(plan) && outcomes.every((one) => isBeyondCuts(one, expected));
  return { ...unread, outcomes, isSparse, ...(!isLost && { measured: combine(outcomes) }) };
}

/** Whether censoring cuts more from one tail of the differences than from the other. */
function isLopsided(plan: Plan, arms: Arms): boolean {
  if (coversBounds(plan)) return false;
  const { censoring } = plan;
  const differ = (field: "people" | "sd", ratio: number): boolean =>
    Math.abs(Math.log(arms[0][field] / arms[1][field])) > Math.log(ratio);
  const isUneven =
    differ("people", UNEQUAL_SIZES) ||
    differ("sd", UNEQUAL_SPREADS) ||
    censoring[0] !== censoring[1];
  return isUneven && arms.some(({ skewness }) => skewness !== 0);
}

function warningsFor(plan: Plan, groups: Group[]): string[] {
  const { name } = plan.column;
  const wanted = 1 - plan.censoring[0] - plan.censoring[1];
  const hasMissed = ({ outcomes, measured }: Group): boolean =>
    measured !== undefined &&
    total(outcomes.map(({ reading }) => reading.inside)) < MISSED * wanted * outcomes.length;
  const advice = "Use `estimator: pmw`.";
  return [
    ...warnOf(
      groups,
      ({ arms }) => !arms && !plan.column.bounds,
      (place) => noScaleWarning(name, place),
    ),
    ...warnOf(
      groups,
      ({ arms, outcomes }) => (arms ?? plan.column.bounds) && outcomes.length === 0,
      (place) =>
        `There are too few people${place} to fill enough partitions at this budget, so there is ` +
        `no estimate. ${advice}`,
    ),
    ...warnOf(
      groups,
      ({ arms, measured }) => arms && measured && isLopsided(plan, arms),
      (place) =>
        `${name} may be skewed${place}, and the arms differ in size or spread, or the censoring ` +
        `is uneven. Censoring then biases the estimate, so the interval and p-value may be wrong. ${advice}`,
    ),
    ...warnOf(
      groups,
      ({ outcomes, measured }) => outcomes.length > 0 && !measured,
      (place) =>
        `Nearly all partitions${place} may have been censored on one side, so there is no ` +
        "estimate. Give a larger budget, or use `estimator: pmw`.",
    ),
    ...warnOf(
      groups,
      hasMissed,
      (place) =>
        `Most partitions${place} seem to have been censored, so the interval may be wrong. Give a ` +
        "larger budget, or use `estimator: pmw`.",
    ),
    ...warnOf(
      groups,
      ({ isSparse }) => isSparse,
      (place) =>
        `Many partitions${place} lack one of the arms, so their people are left out. Ask for fewer ` +
        "`partitions`; if a site holds one arm only, use `estimator: pmw`.",
    ),
  ];
}

export function report(plan: Plan, piloted: Piloted[], released: Released): Findings {
  const { column, term, level, estimator, sanitisations } = plan;
  const groups = piloted.map((one, at) => readGroup(plan, one, at, released));
  const rows = groups.map(({ label, measured }) => ({
    term,
    group: label,
    ...(measured && withinLimits(wald(measured, level), column)),
  }));
  const cuts = groups.flatMap(({ label, outcomes }) =>
    outcomes.map(({ window: { centre, radius } }) => ({
      ...(label !== undefined && { group: label }),
      low: centre - radius,
      high: centre + radius,
    })),
  );
  return {
    estimates: [
      ...rows,
      ...siteTest(
        column,
        groups.map(({ measured }) => measured),
      ),
    ],
    people: { used: total(released.people.subarray(0, -1)), dropped: released.people.at(-1)! },
    warnings: warningsFor(plan, groups),
    details: {
      estimator,
      sanitisations,
      partitions: total(groups.map((one) => one.partitions)),
      cuts,
    } satisfies PacDetails,
  };
}
