import { z } from "zod";
import { BadInput } from "../../base/errors.js";
import { callWords, DOSE, type Calls } from "../../data/genotypes.js";
import { packedVariantsSchema, unpackVariants } from "../../data/variants.js";
import { defineStatistic, recipe, type Block } from "../define.js";
import { clamp } from "../totals.js";
import { sharedWeight, variantBlock } from "./counts.js";
import { loadKernel, MAX_WEIGHT, weightPlace, type Kernel } from "./kernel.js";
import { nullModelSchema, residualReader } from "./residuals.js";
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

/** A whole-number weight for each of a site's people, so that sums over calls are exact. */
class Weights {
  total = 0;
  private readonly placed: Int16Array;
  /** Where every weight is 1, counting bits is quicker. */
  private readonly mask: Int32Array | undefined;

  constructor(
    private readonly kernel: Kernel,
    people: number,
    areOnes: boolean,
  ) {
    this.mask = areOnes ? new Int32Array(callWords(people)) : undefined;
    this.placed = new Int16Array(16 * callWords(people));
  }

  set(who: number, weight: number): void {
    const whole = Math.round(clamp(weight, -1, 1) * MAX_WEIGHT);
    this.placed[weightPlace(who)] = whole;
    if (this.mask) this.mask[who >>> 4]! |= 1 << (2 * (who & 15));
    this.total += whole / MAX_WEIGHT;
  }

  sums(calls: Calls, doses: Uint8Array | undefined): Sums {
    let [first, second, missing] = [0, 0, 0];
    if (doses) {
      for (let person = 0; person < doses.length; person++) {
        const weight = this.placed[weightPlace(person)]!;
        const isMissing = +(doses[person] === DOSE.missing);
        const d = (1 - isMissing) * (doses[person]! - DOSE.one);
        first += weight * d;
        second += weight * d * d;
        missing += weight * isMissing;
      }
      [first, second] = [first / DOSE.one, second / DOSE.one ** 2];
    } else if (this.mask) {
      const by = countsFrom(this.kernel.count(calls, this.mask), this.total);
      return { first: by.two - by.none, second: by.two + by.none, missing: by.missing };
    } else {
      const by = countsFrom(this.kernel.weigh(calls, this.placed), this.total * MAX_WEIGHT);
      [first, second, missing] = [by.two - by.none, by.two + by.none, by.missing];
    }
    return {
      first: first / MAX_WEIGHT,
      second: second / MAX_WEIGHT,
      missing: missing / MAX_WEIGHT,
    };
  }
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
      const weights = (areOnes = false): Weights => new Weights(kernel, genotypes.people, areOnes);
      const [residuals, variances, everyone] = [weights(), weights(), weights(true)];
      const { people, dropped } = await reader.each(data, ({ value, variance }, stratum, who) => {
        const { shift, scale } = strata[stratum]!;
        residuals.set(who, (value - shift) / divisor);
        variances.set(who, variance * scale);
        everyone.set(who, 1);
      });
      if (shares)
        [people, dropped, residuals.total].forEach((sum, at) => totals.people.add(at, sum));
      await genotypes.scan(variants, (variant, calls, doses) => {
        const score = residuals.sums(calls, doses);
        totals.scores.add(2 * variant, score.first);
        totals.scores.add(2 * variant + 1, score.missing);
        if (!shares) return;
        const counts = everyone.sums(calls, doses);
        totals.calls.add(2 * variant, counts.first);
        totals.calls.add(2 * variant + 1, counts.missing);
        const { first, second, missing } = variances.sums(calls, doses);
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
