import type { Trust } from "../../estimation/federation.js";
import { type Design, type Setting, smallestEffect } from "./power.js";
import { screeningStages } from "./screen.js";

const VARIANCE_SHARES = [0.03, 0.1, 0.4, 1.5];
/** Picking or screening caps the discoveries, so it must find effects this much smaller to be worth it. */
const WORTH_NARROWING = 1.15;

export interface Choice {
  design: Design;
  /** In standard deviations. */
  smallestEffect: number;
}

/** The design that finds the smallest effects. It depends on public and released numbers only. */
export function chooseDesign(setting: Setting, trust: Trust): Choice {
  const { names, fdr, picks: asked, procedure, alternative, search } = setting.question;
  const picks = asked ?? Math.min(1000, Math.ceil(10 / fdr));
  const all = tune(setting, { halves: false });
  const isTooFew = procedure === "adapt" && picks * fdr < 1;
  const isNarrowed = search ? search === "screen" : trust === "curator";
  if (!isNarrowed || picks >= names.length || isTooFew) return all;
  // A two-sided p-value's mirror image is a score near 0, which choosing by size would never keep.
  const halves = procedure === "adapt" && alternative === "two-sided";
  const stages = search && screeningStages(names.length, picks);
  const narrowed = tune(setting, { picks, halves, stages });
  if (asked !== undefined) return narrowed;
  // Asked for by name, screening need only be no worse.
  const margin = stages ? 1.02 : WORTH_NARROWING;
  return all.smallestEffect < margin * narrowed.smallestEffect ? all : narrowed;
}

function tune(setting: Setting, layout: Omit<Design, "varianceShare">): Choice {
  return VARIANCE_SHARES.map((varianceShare) => ({ ...layout, varianceShare }))
    .map((design) => ({ design, smallestEffect: smallestEffect(setting, design) }))
    .reduce((best, choice) => (choice.smallestEffect < best.smallestEffect ? choice : best));
}
