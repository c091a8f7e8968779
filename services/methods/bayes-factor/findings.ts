import type { NoiseLaw } from "../../privacy/law.js";
import type { NoisySum } from "../../estimation/federation.js";
import type { Findings } from "../../results/result.js";
import { total } from "../../estimation/histograms.js";
import { calibrationOf, type Calibration } from "./calibrate.js";
import type { BayesFactorDetails } from "./details.js";
import type { Hypothesis } from "./hypothesis.js";
import type { Plan, Question } from "./plan.js";
import { curveOf, factorRow, TERM } from "./row.js";
import { priorScaleFor } from "./tune.js";

/** What the last round released. */
export interface Released {
  sum: NoisySum<"evidence" | "faults">;
  people: NoisySum<"people">;
  /** At the sites that took part. */
  partitions: number;
  filler: number;
}

export function findingsOf(
  question: Question,
  plan: Plan,
  released: Released,
): Findings<BayesFactorDetails> {
  const { hypothesis, effectSize, alpha } = question;
  const { totals, noise } = released.sum;
  const counts = [...released.people.totals.people];
  const people = { dropped: counts.pop()!, used: total(counts) };
  const warnings = [
    ...hypothesis.warningsFor(counts, released.people.noise.people),
    ...fewPeopleWarnings(counts, released.people.noise.people),
    ...smallArmWarnings(hypothesis, counts, released.partitions),
    ...faultWarnings(released),
  ];
  // Counting too many partitions widens the null law, which is the safe side.
  const untested = Math.max(0, Math.round(totals.faults[0]! - noise.faults.radius(0.9998)));
  const partitions = released.partitions - untested;
  if (partitions < 1)
    return {
      estimates: [{ term: TERM }],
      people,
      warnings,
      details: { mechanism: "partitions", reject: false },
    };

  const sum = totals.evidence[0]! - untested * released.filler;
  const calibration = calibrationOf({ ...plan.design, partitions });
  const information =
    informationOf(question, plan, counts, released.people.noise.people) / partitions;
  const ratioFor = calibration.logLikelihoodRatios(sum, noise.evidence);
  const logFactorAt = (effect: number): number =>
    ratioFor(priorScaleFor(information, effect, hypothesis.shape.df1));
  const logBayesFactor = logFactorAt(effectSize);
  const pValue = calibration.pValue(sum, noise.evidence);
  return {
    estimates: [{ ...factorRow(logBayesFactor), statistic: sum / partitions, pValue }],
    people,
    warnings: [...warnings, ...skewWarnings(question, calibration, information, noise.evidence)],
    details: {
      mechanism: "partitions",
      null: hypothesis.statement,
      reject: pValue <= alpha,
      meanLogBayesFactor: sum / partitions,
      cutoff: calibration.cutoff(alpha, noise.evidence) / partitions,
      noiseStdDev: noise.evidence.stdDev / partitions,
      partitions,
      truncation: plan.design.truncation,
      effectSize,
      curve: curveOf(effectSize, logFactorAt),
    },
  };
}

/** From the last round's counts where they are clear of the noise, and otherwise as planned. */
function informationOf(
  { hypothesis }: Question,
  plan: Plan,
  counts: number[],
  noise: NoiseLaw,
): number {
  const isClear = total(counts) > 10 * noise.stdDev * Math.sqrt(counts.length);
  return isClear ? hypothesis.informationIn(counts) : plan.people * hypothesis.shape.information;
}

function fewPeopleWarnings(counts: number[], noise: NoiseLaw): string[] {
  if (total(counts) > 0.5 + 2 * noise.stdDev * Math.sqrt(counts.length)) return [];
  return [
    "There are too few people to tell their number from the noise, so the test has little power.",
  ];
}

/** Below this many people in an arm of a partition, Welch's test is exact only for arms alike. */
const SMALL_ARM = 7;

function smallArmWarnings({ test }: Hypothesis, counts: number[], partitions: number): string[] {
  const isWelch = test.kind === "mean" && test.sd === undefined && counts.length === 2;
  if (!isWelch || Math.min(...counts) >= SMALL_ARM * partitions) return [];
  return [
    `An arm seems to have under ${SMALL_ARM} people in each partition. If the smaller arm is the ` +
      "more variable, the test rejects too often; set fewer `partitions`.",
  ];
}

function faultWarnings({ sum: { totals, noise }, partitions }: Released): string[] {
  const causes = [
    "could not be tested: they had too few people, an empty arm, or values that do not vary",
    "lacked a level or had collinear terms, and were tested on what remained",
  ];
  return causes.flatMap((cause, at) => {
    const count = totals.faults[at]!;
    if (count < Math.max(partitions / 10, 0.5 + noise.faults.radius(0.998))) return [];
    return [
      `About ${Math.min(partitions, Math.round(count))} of ${partitions} partitions ${cause}.`,
    ];
  });
}

/** A shift of this many standard deviations takes a 5% test to 6%. */
const TOLERABLE_SHIFT = 0.09;
const CURE = "for skewed values, set `mechanism: sums`.";

/**
 * No shuffle makes a one-sample t test exact. With skewness γ, the mean of t² in a partition of n
 * people is about 2γ²/n too large, and that acts like a noncentrality in every partition.
 */
function skewWarnings(
  { hypothesis: { test, selection } }: Question,
  calibration: Calibration,
  size: number,
  noise: NoiseLaw,
): string[] {
  if (test.kind !== "mean") return [];
  if (test.sd !== undefined)
    return [`In partitions, the z test takes the values to be normal; ${CURE}`];
  if (selection.groups.length > 0) return [];
  const { partitions } = calibration.design;
  const none = calibration.moments(0);
  const slope = (calibration.moments(0.1).mean - none.mean) / 0.1;
  const spread = Math.sqrt(partitions * none.variance + noise.variance);
  const skewness = Math.sqrt((TOLERABLE_SHIFT * spread * size) / (2 * partitions * slope));
  if (!Number.isFinite(skewness)) return [];
  return [
    `The one-sample t test takes the values to be nearly normal. In partitions of ${Math.round(size)} ` +
      `people, a skewness beyond about ${skewness.toFixed(1)} makes it reject too often; ${CURE}`,
  ];
}
