import { MAX_PARTITIONS } from "../../statistics/partitions.js";
import type { Trust } from "../../estimation/federation.js";
import { type Design, type Setting, smallestEffect } from "./power.js";

// Small partitions and tight clamps need less noise; large ones and loose ones waste less data.
const PARTITION_SIZES = [4, 8, 16, 40, 128];
const LIMITS = [0.5, 1, 1.5, 2.5, 4, 8];
const VARIANCE_SHARES = [0.03, 0.1, 0.4, 1.5];
/** Picking caps the discoveries, so it must find effects this much smaller to be worth it. */
const WORTH_PICKING = 1.15;

export interface Choice {
  design: Design;
  /** In standard deviations. */
  smallestEffect: number;
}

/** The design that finds the smallest effects. It depends on public and released numbers only. */
export function chooseDesign(setting: Setting, trust: Trust): Choice {
  const { names, fdr, picks: asked, procedure, alternative } = setting.question;
  const picks = asked ?? Math.min(1000, Math.ceil(10 / fdr));
  const everything = (): Choice => tune(setting, { picks: undefined, halves: false });
  const isTooFew = procedure === "adapt" && picks * fdr < 1;
  if (trust !== "curator" || picks >= names.length || isTooFew) return everything();
  // A two-sided p-value's mirror image is a score near 0, which picking by size would never keep.
  const halves = procedure === "adapt" && alternative === "two-sided";
  const picked = tune(setting, { picks, halves });
  if (asked !== undefined) return picked;
  const all = everything();
  const isAllGood = all.smallestEffect < WORTH_PICKING * picked.smallestEffect;
  return isAllGood ? all : picked;
}

function tune(setting: Setting, layout: Pick<Design, "picks" | "halves">): Choice {
  const people = layout.halves ? setting.people / 2 : setting.people;
  const counts = PARTITION_SIZES.map((size) =>
    Math.min(MAX_PARTITIONS, Math.max(setting.sites, Math.round(people / size))),
  );
  const rankings = setting.question.bounds
    ? [undefined]
    : [...new Set(counts)].flatMap((partitions) => LIMITS.map((limit) => ({ partitions, limit })));
  return rankings
    .flatMap((ranks) =>
      VARIANCE_SHARES.map((varianceShare) => ({ ...layout, ranks, varianceShare })),
    )
    .map((design) => ({ design, smallestEffect: smallestEffect(setting, design) }))
    .reduce((best, choice) => (choice.smallestEffect < best.smallestEffect ? choice : best));
}
