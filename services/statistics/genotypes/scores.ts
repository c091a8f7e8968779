import { z } from "zod";
import { BadInput } from "../../base/errors.js";
import { callWords, DOSE, type Calls } from "../../data/genotypes.js";
import { packedVariantsSchema, unpackVariants } from "../../data/variants.js";
import { defineStatistic, recipe, type Block } from "../define.js";
import { clamp } from "../totals.js";
import { sharedWeight, variantBlock } from "./counts.js";
import { loadKernel, MAX_WEIGHT, weightPlace } from "./kernel.js";
import { nullModelSchema, residualReader, type Residual } from "./residuals.js";
import { countsFrom } from "./tally.js";

const share = z.number().min(1e-3).max(1e3);

const scoresSchema = z.strictObject({
  model: nullModelSchema,
  variants: packedVariantsSchema,
  /** For each stratum: what to take from its residuals, and what to multiply their variances by. */
  strata: z.array(
    z.strictObject({ shift: z.number().min(-1).max(1), scale: z.number().min(0).max(1) }),
  ),
  /** The other blocks' parts of the budget, where the scores' is 1. Without them, scores alone. */
  shares: z.strictObject({ spread: share, calls: share }).optional(),
});
export type ScoresFields = z.infer<typeof scoresSchema>;

/** With d a person's copies less one, and w their weight: Σwd, Σwd², and Σw over those with no call. */
interface Sums {
  first: number;
  second: number;
  missing: number;
}

const wholeWeight = (weight: number): number => Math.round(clamp(weight, -1, 1) * MAX_WEIGHT);

/** A whole-number weight for each of a site's people, so that sums over calls are exact. */
class Weights {
  total = 0;
  readonly placed: Int16Array;

  constructor(people: number) {
    this.placed = new Int16Array(16 * callWords(people));
  }

  set(who: number, weight: number): void {
    const whole = wholeWeight(weight);
    this.placed[weightPlace(who)] = whole;
    this.total += whole / MAX_WEIGHT;
  }

  overDoses(doses: Uint8Array): Sums {
    let [first, second, missing] = [0, 0, 0];
    for (let person = 0; person < doses.length; person++) {
      const weight = this.placed[weightPlace(person)]!;
      const isMissing = +(doses[person] === DOSE.missing);
      const d = (1 - isMissing) * (doses[person]! - DOSE.one);
      first += weight * d;
      second += weight * d * d;
      missing += weight * isMissing;
    }
    return {
      first: first / DOSE.one / MAX_WEIGHT,
      second: second / DOSE.one ** 2 / MAX_WEIGHT,
      missing: missing / MAX_WEIGHT,
    };
  }

  /** From a kernel's sums for its weighting `at`, in which a weight of 1 is `unit`. */
  overCalls(sums: Float64Array, at: number, unit: number): Sums {
    const { none, two, missing } = countsFrom(sums, at, this.total * unit);
    return { first: (two - none) / unit, second: (two + none) / unit, missing: missing / unit };
  }
}

/** The sums that a kernel would give for weights that follow from a person's group, from quicker counts. */
function byGroups(countsOf: (calls: Calls) => Float64Array, weights: number[][]): typeof countsOf {
  const sums = new Float64Array(3 * weights[0]!.length);
  return (calls) => {
    const counts = countsOf(calls);
    for (let at = 0; at < sums.length; at++) {
      sums[at] = 0;
      for (let group = 0; group < weights.length; group++) {
        sums[at]! += weights[group]![Math.floor(at / 3)]! * counts[3 * group + (at % 3)]!;
      }
    }
    return sums;
  };
}

/** What shifted residuals are divided by, to lie within ±1 again. */
export const divisorOf = (strata: ScoresFields["strata"]): number =>
  1 + Math.max(...strata.map(({ shift }) => Math.abs(shift)));

/**
 * The score test's sums at each variant. A person has a residual r within ±1, a null variance v
 * within [0, 1], and d, their copies or dosage less one, within ±1.
 *
 * - scores: Σrd, then Σr over people with no call;
 * - spread: with sites as strata, each site's Σv(d − d̄)² about its own weighted mean; otherwise
 *   Σvd, Σvd² and Σv, over people with a call;
 * - calls: Σd, then the people with no call;
 * - people: those used, those dropped, and Σr.
 *
 * Sensitivity, at each variant: a person has a call or has none, so they move one cell of `scores`
 * and one of `calls`, by at most 1. They move each pooled cell of `spread` by at most 1. They raise
 * a weighted sum of squares about its mean by less than v(d − d̄)², which is at most 4.
 */
export const genotypeScores = defineStatistic("genotype-scores", scoresSchema, (fields) => {
  const { model, strata, shares } = fields;
  const reader = residualReader(model);
  if (strata.length !== reader.strata) throw new BadInput("each stratum needs a shift and a scale");
  const variants = unpackVariants(fields.variants);
  const { length } = variants.ids;
  const divisor = divisorOf(strata);
  const spread = model.sites ? variantBlock(length, 1, 4) : variantBlock(3 * length, 1);
  const blocks: Record<string, Block> = {
    scores: variantBlock(length, 2),
    ...(shares && {
      spread: { ...spread, weight: shares.spread },
      calls: { ...variantBlock(length, 2), weight: shares.calls },
      people: { cells: 3, l1: 2, l2: Math.SQRT2, touched: 2, weight: 2 * sharedWeight(length) },
    }),
  };
  return recipe<"scores" | "spread" | "calls" | "people">({
    reads: reader.reads,
    scans: [variants],
    blocks,
    async compute(data, totals) {
      const { genotypes } = data;
      if (!genotypes) return;
      const kernel = await loadKernel();
      const weights = (): Weights => new Weights(genotypes.people);
      const [residuals, variances, everyone] = [weights(), weights(), weights()];
      const weightsOf = ({ value, variance }: Residual, stratum: number): [number, number] => [
        (value - strata[stratum]!.shift) / divisor,
        variance * strata[stratum]!.scale,
      ];
      const pair = reader.pairAt(data.site);
      // Counting bits is quicker than weighing them: everyone's, or the controls' and the cases'.
      const masks = Array.from(
        { length: pair ? 2 : 1 },
        () => new Int32Array(callWords(genotypes.people)),
      );
      const { people, dropped } = await reader.each(data, (residual, stratum, who) => {
        const [value, variance] = weightsOf(residual, stratum);
        residuals.set(who, value);
        variances.set(who, variance);
        everyone.set(who, 1);
        masks[pair ? Number(residual.isCase) : 0]![who >>> 4]! |= 1 << (2 * (who & 15));
      });
      if (shares)
        [people, dropped, residuals.total].forEach((sum, at) => totals.people.add(at, sum));
      const sumsOf = pair
        ? byGroups(
            kernel(masks),
            pair.residuals.map((residual) => [
              ...weightsOf(residual, pair.stratum).map(wholeWeight),
              1,
            ]),
          )
        : kernel([residuals.placed, ...(shares ? [variances.placed, ...masks] : [])]);
      await genotypes.scan(variants, (variant, calls, doses) => {
        const sums = sumsOf(calls);
        const over = (weights: Weights, at: number, unit = MAX_WEIGHT): Sums =>
          doses ? weights.overDoses(doses) : weights.overCalls(sums, at, unit);
        const score = over(residuals, 0);
        totals.scores.add(2 * variant, score.first);
        totals.scores.add(2 * variant + 1, score.missing);
        if (!shares) return;
        const counts = over(everyone, 2, 1);
        totals.calls.add(2 * variant, counts.first);
        totals.calls.add(2 * variant + 1, counts.missing);
        const { first, second, missing } = over(variances, 1);
        const called = variances.total - missing;
        // With nobody called this is not a number, and adds nothing.
        if (model.sites) return totals.spread.add(variant, second - (first * first) / called);
        totals.spread.add(3 * variant, first);
        totals.spread.add(3 * variant + 1, second);
        totals.spread.add(3 * variant + 2, called);
      });
    },
  });
});
