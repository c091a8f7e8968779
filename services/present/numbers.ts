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
