import { z } from "zod";
import { BadInput } from "../base/errors.js";
import { epsilonOfRho, rhoOfEpsilon } from "./conversion.js";
import type { Cost } from "./cost.js";
import { fromUnits, rhoOfPure, toUnits } from "./units.js";

export const DEFAULT_DELTA = 1e-6;
/** Significant digits of an ε that is shown to people. */
export const SHOWN_DIGITS = 6;

function amount(name: string, least: number): z.ZodNumber {
  return z
    .number({ error: `${name} must be a number` })
    .positive({ error: `${name} must be above 0`, abort: true })
    .min(least, `${name} is too small: the least is ${least}`)
    .max(1e9, `${name} is too large: the most is 1e9`);
}

export const privacySchema = z
  .strictObject({
    epsilon: amount("epsilon", 1e-4).optional().describe("The ε of (ε, δ)-differential privacy."),
    delta: z
      .number({ error: "delta must be a number" })
      .refine((delta) => delta === 0 || (delta >= 1e-30 && delta <= 0.1), {
        error: "delta must be 0, or between 1e-30 and 0.1",
      })
      .optional()
      .describe("The δ, 1e-6 by default. 0 asks for pure differential privacy."),
    rho: amount("rho", 1e-9).optional().describe("The ρ of zCDP, in place of epsilon."),
  })
  .refine(({ epsilon, rho }) => epsilon !== undefined || rho !== undefined, {
    error: "give epsilon or rho",
  })
  .refine(({ epsilon, rho }) => epsilon === undefined || rho === undefined, {
    error: "give epsilon or rho, not both",
  })
  .refine(({ delta, rho }) => rho === undefined || delta !== 0, {
    error: "rho cannot go with delta 0; for pure differential privacy give epsilon",
  });

export type Privacy = z.infer<typeof privacySchema>;

/** Fractions become integers over 2^96, rounded down. */
const FRACTION_BITS = 96;

function toFixedPoint(fraction: number): bigint {
  return BigInt(Math.floor(fraction * 2 ** FRACTION_BITS));
}

/** An amount of privacy loss to spend: pure ε, or ρ of zCDP. Parts of either kind add up. */
export class Budget {
  private constructor(
    readonly pure: boolean,
    /** In 1e-12 of ε if pure, else of ρ. */
    readonly units: bigint,
    /** The δ at which the budget is shown. */
    readonly delta: number,
  ) {}

  static of(privacy: Privacy): Budget {
    const parsed = privacySchema.safeParse(privacy);
    if (!parsed.success) throw new BadInput(`privacy: ${parsed.error.issues[0]!.message}`);
    const { epsilon, rho, delta = DEFAULT_DELTA } = parsed.data;
    if (delta === 0) return new Budget(true, toUnits(epsilon!), 0);
    return new Budget(false, toUnits(rho ?? rhoOfEpsilon(epsilon!, delta)), delta);
  }

  get rho(): number {
    return fromUnits(this.cost.rho, "up");
  }

  get epsilon(): number {
    return this.pure ? fromUnits(this.units, "up") : shownEpsilon(this.units, this.delta);
  }

  /** What reserving all of it costs. */
  get cost(): Cost {
    if (this.pure) return { rho: rhoOfPure(this.units), epsilon: this.units };
    return { rho: this.units, epsilon: null };
  }

  /** Rounds down, so that shares whose fractions add to 1 in floating point fit in the whole. */
  share(fraction: number): Budget {
    if (!(fraction >= 0 && fraction <= 1)) {
      throw new BadInput(`a share of the budget must lie between 0 and 1, not ${fraction}`);
    }
    if (fraction === 1) return this;
    // The fractions' true sum may pass 1 by rounding error, so 2^−40 of the whole is held back.
    const divisible = this.units - (this.units >> 40n);
    return this.part((divisible * toFixedPoint(fraction)) >> BigInt(FRACTION_BITS));
  }

  /** Parts in proportion to the weights, each rounded down. */
  split(weights: readonly number[]): Budget[] {
    if (!weights.every((weight) => weight > 0 && Number.isFinite(weight))) {
      throw new BadInput("each weight in a split of the budget must be a number above 0");
    }
    const largest = weights.reduce((most, weight) => Math.max(most, weight), 0);
    const scaled = weights.map((weight) => toFixedPoint(weight / largest));
    const total = scaled.reduce((sum, weight) => sum + weight, 0n);
    return scaled.map((weight) => this.part((this.units * weight) / total));
  }

  /** The fraction of this budget at which noise is as wanted, if all of it gives `ratio` times that. */
  fractionAt(ratio: number): number {
    return ratio ** (this.pure ? 1 : 2);
  }

  plus(other: Budget): Budget {
    if (other.pure !== this.pure) throw new RangeError("only budgets of one kind add up");
    return new Budget(this.pure, this.units + other.units, this.delta);
  }

  minus(other: Budget): Budget {
    if (other.pure !== this.pure || other.units > this.units) {
      throw new RangeError("only a part of a budget can be taken from it");
    }
    return new Budget(this.pure, this.units - other.units, this.delta);
  }

  private part(units: bigint): Budget {
    if (units === 0n) {
      throw new BadInput("privacy: the budget is too small to divide among this study's steps");
    }
    return new Budget(this.pure, units, this.delta);
  }
}

/** The ε of so many units of ρ, rounded up to the digits that are shown. */
export function shownEpsilon(rho: bigint, delta: number): number {
  const epsilon = epsilonOfRho(fromUnits(rho, "up"), delta);
  const below = toUnits(epsilon);
  const isExact = fromUnits(below, "down") === epsilon;
  return fromUnits(isExact ? below : below + 1n, "up", SHOWN_DIGITS);
}
