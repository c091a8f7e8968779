import type { ClampDetails } from "../../estimation/means/report.js";

/** With `by`, each group's are listed under `groups`. */
export type MeanDetails =
  ClampDetails | { groups: (ClampDetails & { group?: string | undefined })[] };
