import type { Covariate } from "./basis.js";
import { type MaskedView, TwoGroups } from "./two-groups.js";

/** P-values between this and its mirror image start unmasked. */
const FIRST_THRESHOLD = 0.45;
/** A double cannot lie much closer to 1, so a smaller masked value would give its side away. */
const LEAST_MASKED = 1e-15;
/** The model is fitted again each time this share of the masked p-values has been unmasked. */
const REFIT_AFTER = 0.25;

/**
 * AdaPT (Lei and Fithian, "AdaPT: An interactive procedure for multiple testing with side
 * information"). It unmasks the least promising hypothesis until the large p-values still masked,
 * plus one, are at most `fdr` of the small ones, and returns the indices of those small ones.
 *
 * NaN marks a hypothesis that is no candidate. The model takes it for an unremarkable p-value,
 * which tells it where picks were rare.
 */
export function adapt(
  pValues: Float64Array,
  fdr: number,
  covariates: readonly Covariate[],
): number[] {
  const view = mask(pValues);
  const isSmall = (row: number): boolean => pValues[row]! < 0.5;
  const masked = [...pValues.keys()].filter((row) => view.isMasked[row]);
  let small = masked.filter(isSmall).length;
  const model = covariates.length > 0 ? new TwoGroups(covariates, view) : undefined;
  const promise = new Float64Array(pValues.length);
  while (small * fdr >= 1) {
    model?.refit();
    for (const row of masked) promise[row] = model ? model.promise(row) : -view.shown[row]!;
    masked.sort((a, b) => promise[b]! - promise[a]!);
    const until = model ? Math.floor(masked.length * (1 - REFIT_AFTER)) : 0;
    while (masked.length > until) {
      if (1 + masked.length - small <= fdr * small) return masked.filter(isSmall);
      const row = masked.pop()!;
      if (isSmall(row)) small--;
      view.isMasked[row] = 0;
      view.shown[row] = Math.max(LEAST_MASKED, pValues[row]!);
    }
  }
  return [];
}

function mask(pValues: Float64Array): MaskedView {
  const isMasked = Uint8Array.from(pValues, (p) => Number(Math.min(p, 1 - p) <= FIRST_THRESHOLD));
  const shown = pValues.map((p, row) => {
    if (isMasked[row]) return Math.max(LEAST_MASKED, Math.min(p, 1 - p));
    return Number.isNaN(p) ? 0.5 : p;
  });
  return { shown, isMasked };
}
