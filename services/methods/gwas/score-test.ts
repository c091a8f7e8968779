/** From a variant's released sums to its score test against the null model. */
import type { NoisySum } from "../../estimation/federation.js";
import { normal } from "../../numerics/distributions.js";
import type { NoiseTerm } from "../../privacy/law.js";
import { clamp } from "../../statistics/totals.js";
import { nullLaw, varianceOf } from "../discoveries/null-law.js";
import type { Outcome } from "./design.js";
import { CLEAR_OF_NOISE, isPlainlyNone } from "./effects.js";
import type { Centred } from "./null-model.js";

export type ScoreSums = NoisySum<"scores" | "spread" | "calls" | "people">;

/** A variant's copies less one spread about this far around 0, before its own calls are seen. */
const USUAL_MEAN = 0.6;
/** Fewer expected copies than this among the rarer phenotype make the p-value rough. */
const FEWEST_COPIES = 5;

/** `cells` is each variant's two score cells, over all stages, and `noise` is that in each. */
export function scoreTest(
  { totals, noise: laws }: ScoreSums,
  { cells, noise }: { cells: Float64Array; noise: NoiseTerm[] },
  fit: Centred,
): (variant: number, isX: boolean) => Outcome {
  const [everyone = 0, , residualTotal = 0] = totals.people;
  const isPooled = totals.spread.length > cells.length / 2;
  const callNoise = laws.calls.variance + laws.people.variance;
  return (variant, isX) => {
    const [balance, people] = [
      totals.calls[2 * variant]!,
      everyone - totals.calls[2 * variant + 1]!,
    ];
    const called = Math.max(0, people);
    // As far as noise hides the mean it is drawn to 0, so that the score stays linear in the noise.
    const mean = clamp((balance * called) / (called ** 2 + callNoise / USUAL_MEAN ** 2), -1, 1);
    const isClear = Math.sqrt(callNoise) < 0.05 * 2 * people;
    const frequency = isClear ? clamp((1 + balance / people) / 2, 0, 1) : undefined;
    const copies = people - Math.abs(balance);
    if (isPlainlyNone(copies, callNoise)) return { people: Math.round(called), frequency };

    // Σr(d − mean) over people with a call, so that calls missing more often in cases add nothing.
    const score = cells[2 * variant]! - mean * (residualTotal - cells[2 * variant + 1]!);
    const terms = [...noise, ...fit.imbalance, { law: laws.people, weight: mean }];
    for (const { law, weight } of noise) terms.push({ law, weight: weight * mean });
    const { read, doubt } = isPooled
      ? pooledSpread(totals.spread.subarray(3 * variant, 3 * variant + 3), laws.spread.variance)
      : { read: Math.max(0, totals.spread[variant]!), doubt: 1 };
    const variance = read * fit.varianceUnit;
    const varianceNoise = laws.spread.scaled(doubt * fit.varianceUnit);
    const sampling = variance * fit.inflation + fit.leftover;
    const law = nullLaw(score, sampling, { score: terms, variance: varianceNoise });
    // The score's third cumulant over its variance. Males count as homozygotes on X, which doubles it.
    const skew = fit.skew * -mean * (isX ? 2 : 1);
    const size = Math.abs(score);
    const tail = law.survival(size * shrinkage((skew * score * variance) / law.stdDev ** 4));
    const deviate =
      laws.scores.kind === "gaussian"
        ? size / law.stdDev
        : normal.upperQuantile(Math.max(1e-300, law.survival(size)));
    const outcome: Outcome = {
      people: Math.round(called),
      frequency,
      z: Math.sign(score) * deviate,
      statistic: deviate ** 2,
      df: 1,
      pValue: Math.min(1, 2 * tail),
      sparse:
        law.stdDev ** 2 < FEWEST_COPIES * fit.skew ** 2 ||
        (isClear && copies + Math.sqrt(callNoise) < 2 * FEWEST_COPIES),
    };
    if (variance <= CLEAR_OF_NOISE * varianceNoise.stdDev) return outcome;
    // One Newton step from the null, bent as far as the information changes on the way.
    const bend = fit.model.family === "binomial" ? Math.max(-0.9, (skew * score) / variance) : 0;
    const step = score / variance;
    const error = sampling * (1 + bend) + varianceOf(terms) + (step * varianceNoise.stdDev) ** 2;
    outcome.estimate = fit.effectUnit * step * (Math.log1p(bend) / bend || 1);
    outcome.stdError = (fit.effectUnit * Math.sqrt(error)) / variance / (1 + bend);
    return outcome;
  };
}

/** Σv(d − d̄)² from its three sums, and its noise as a multiple of one cell's. */
function pooledSpread([first = 0, second = 0, weight = 0]: Float64Array, noise: number) {
  const mean = clamp((first * weight) / (weight ** 2 + noise / USUAL_MEAN ** 2), -1, 1);
  return {
    read: Math.max(0, second - 2 * mean * first + mean * mean * weight),
    doubt: Math.sqrt(1 + 4 * mean ** 2 + mean ** 4),
  };
}

/**
 * With few cases and a rare allele, the score's tail on one side is longer than a normal's. This
 * is the saddlepoint deviate of a Poisson law with the same three cumulants, over the normal one,
 * where `lean` is score × κ₃/κ₂². The short side is left normal, which is cautious.
 */
function shrinkage(lean: number): number {
  return lean < 1e-4 ? 1 : Math.sqrt(2 * ((1 + lean) * Math.log1p(lean) - lean)) / lean;
}
