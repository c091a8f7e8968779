// How numbers read in the terminal, the console and reports.

/** Four significant digits, or as many more as a standard error that small needs. */
export function formatNumber(value: number, stdError?: number): string {
  if (value === 0) return "0";
  const size = Math.abs(value);
  const resolved = stdError ? Math.ceil(Math.log10(size / stdError)) + 2 : 0;
  const whole = size < 1e9 ? Math.ceil(Math.log10(size)) : 0;
  const rounded = Number(value.toPrecision(Math.min(15, Math.max(4, resolved, whole))));
  return size < 1e-4 || size >= 1e15 ? rounded.toExponential() : String(rounded);
}

export function formatPValue(p: number): string {
  if (p < 1e-300) return "< 1e-300";
  return p < 1e-4 ? p.toExponential(1) : String(Number(p.toPrecision(p < 0.01 ? 2 : 3)));
}

export function formatLoss(loss: { rho: number; epsilon: number; delta: number }): string {
  const epsilon = `ε = ${formatNumber(loss.epsilon)}`;
  if (loss.delta === 0) return `${epsilon}, δ = 0`;
  return `${epsilon}, δ = ${loss.delta.toExponential()} (ρ = ${formatNumber(loss.rho)})`;
}

/** To four digits, so that what was spent never reads as less than it was. */
export function roundedUp(value: number): number {
  const unit = 10 ** (Math.floor(Math.log10(value)) - 3);
  return value > 0 ? Math.ceil(value / unit - 1e-6) * unit : 0;
}

export const formatSpent: typeof formatLoss = ({ rho, epsilon, delta }) =>
  formatLoss({ rho: roundedUp(rho), epsilon: roundedUp(epsilon), delta });

export const percent = (share: number): string => `${Number((100 * share).toPrecision(6))}%`;

/** A number of people, as readers expect it: whole, and never negative. */
export const formatCount = (count: number): string =>
  (Math.max(0, Math.round(count)) || 0).toLocaleString("en");

/** A p-value as journals print it. */
export const journalP = (p: number): string =>
  p < 0.001 ? "<0.001" : p > 0.999 ? ">0.999" : p.toFixed(3);

export interface Interval {
  estimate?: number | undefined;
  /** An end that is left out is unbounded, unless both are. */
  low?: number | undefined;
  high?: number | undefined;
}

export const NOT_ESTIMATED = "not estimated";

const MOST_DECIMALS = 6;
const LARGEST_FIXED = 1e13;

/** The decimals that show a size's first digit. */
const firstDigit = (size: number): number => -Math.floor(Math.log10(size));

/**
 * One number of decimals for a whole column: enough to show the narrowest interval's width, and two
 * digits of a typical one's ends. With no widths to go by, three digits of the values.
 */
export function decimalsFor(rows: readonly Interval[], least = 0): number {
  const sorted = (sizes: number[]): number[] =>
    sizes.filter((size) => size > 0 && size < Infinity).sort((a, b) => a - b);
  const halves = sorted(rows.map(({ low = NaN, high = NaN }) => (high - low) / 2));
  const isWhole = rows.every(({ estimate = 0, low = 0, high = 0 }) =>
    [estimate, low, high].every(Number.isInteger),
  );
  const values = sorted(rows.map(({ estimate = 0 }) => Math.abs(estimate)));
  if (isWhole) return least;
  if (halves.length === 0) return Math.max(least, firstDigit(values[0] ?? 1) + 2);
  const middle = (sizes: number[]): number => sizes[(sizes.length - 1) >> 1]!;
  const ends = sorted(rows.map(({ low = NaN, high = NaN }) => Math.max(-low, high)));
  const half = halves[halves.length >> 1]!;
  const needs = [firstDigit(halves[0]!), firstDigit(half / 3), Number(half < 30)];
  return Math.max(least, ...needs, firstDigit(middle(ends)) + 1);
}

export function fixed(value: number, decimals: number): string {
  const size = Math.abs(value);
  if (size >= LARGEST_FIXED) return value.toExponential(2);
  if (decimals > MOST_DECIMALS && size < 1e-3 && size > 0)
    return value.toExponential(Math.min(15, Math.max(1, decimals - firstDigit(size))));
  const digits = Math.min(15, decimals);
  const text = value.toLocaleString("en", {
    ...{ minimumFractionDigits: digits, maximumFractionDigits: digits },
    useGrouping: size >= 10_000,
  });
  return text.replace(/^-(?=[0.]*$)/, "");
}

/** "0.93 (0.88 to 1.00)". `floor` stands for an open lower end, as 0 does for a ratio. */
export function formatInterval(
  { estimate, low, high }: Interval,
  decimals: number,
  floor = "-∞",
): string {
  const [value, from = floor, to = "∞"] = [estimate, low, high].map((number) =>
    number === undefined ? undefined : fixed(number, decimals),
  );
  if ((low ?? high) === undefined) return value ?? NOT_ESTIMATED;
  return `${value ?? NOT_ESTIMATED} (${from} to ${to})`;
}

/** A column of estimates with their intervals, all to the same decimals. */
export function formatIntervals(rows: readonly Interval[], isRatio = false): string[] {
  const decimals = decimalsFor(rows, isRatio ? 2 : 0);
  return rows.map((row) => formatInterval(row, decimals, isRatio ? "0" : undefined));
}

export function scaled({ estimate, low, high }: Interval, by: (x: number) => number): Interval {
  const [value, from, to] = [estimate, low, high].map((x) => (x === undefined ? x : by(x)));
  const finite = (x: number | undefined): number | undefined =>
    Number.isFinite(x) ? x : undefined;
  return { estimate: finite(value), low: finite(from), high: finite(to) };
}

/** A noisy count with its interval, neither of which a reader should see below zero. */
export function countOf(row: Interval & { count?: unknown }): Interval & { text: string } {
  const {
    estimate = 0,
    low,
    high,
  } = scaled({ ...row, estimate: Number(row.count ?? row.estimate) }, (count) =>
    Math.max(0, count),
  );
  const ends =
    low === undefined || high === undefined ? "" : ` (${formatCount(low)} to ${formatCount(high)})`;
  return { estimate, low, high, text: formatCount(estimate) + ends };
}

export const inPercent = (shares: Interval): Interval => scaled(shares, (share) => 100 * share);

export const formatBayesFactor = (factor: number): string =>
  factor >= 1e6 ? factor.toExponential(1) : formatNumber(Number(factor.toPrecision(3)));
