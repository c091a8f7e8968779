/** Budgets are whole numbers of 1e-12, so that accounts add up without rounding. */
const DECIMALS = 12;
export const UNITS_IN_ONE = 10n ** BigInt(DECIMALS);

/** Rounds down from the decimal that the user wrote, so that ten of 0.1 make exactly 1. */
export function toUnits(value: number): bigint {
  if (!(value >= 0 && value < Infinity)) throw new RangeError(`${value} is not a privacy loss`);
  const [mantissa, exponent] = value.toExponential().split("e") as [string, string];
  const digits = mantissa.replace(".", "");
  const shift = Number(exponent) - (digits.length - 1) + DECIMALS;
  const power = 10n ** BigInt(Math.abs(shift));
  return shift >= 0 ? BigInt(digits) * power : BigInt(digits) / power;
}

/** Rounds to significant digits. Up to 15 of them survive the way back through `toUnits`. */
export function fromUnits(units: bigint, direction: "down" | "up", digits = 15): number {
  const step = 10n ** BigInt(Math.max(0, units.toString().length - digits));
  const steps = direction === "up" ? divideUp(units, step) : units / step;
  return Number(`${steps * step}e-${DECIMALS}`);
}

export function divideUp(numerator: bigint, denominator: bigint): bigint {
  return (numerator + denominator - 1n) / denominator;
}

/** An ε-DP release is ε²/2-zCDP (Bun and Steinke, "Concentrated Differential Privacy"). */
export function rhoOfPure(epsilon: bigint): bigint {
  return divideUp(epsilon * epsilon, 2n * UNITS_IN_ONE);
}

/** The largest integer whose square is at most `value`, by Newton's method from above. */
export function squareRootDown(value: bigint): bigint {
  if (value === 0n) return 0n;
  let root = 1n << BigInt(2 * value.toString(16).length);
  for (;;) {
    const next = (root + value / root) >> 1n;
    if (next >= root) return root;
    root = next;
  }
}
