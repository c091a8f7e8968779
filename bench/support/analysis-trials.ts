// The analyses of an epidemiological paper, each alone, on a made-up registry.
import {
  ANALYSES,
  registry,
  REGISTRY_LEVELS,
  REGISTRY_TRUTHS,
} from "../../test/support/registry-cohort.js";
import type { Trial } from "./resampling.js";

/** Values known by design. A test that is not of a true null is left out. */
const TRUTHS: Record<string, Trial["truths"]> = {
  "propensity, ate": { givenyes: REGISTRY_TRUTHS.given },
  "propensity, att": { givenyes: REGISTRY_TRUTHS.given },
  "propensity, overlap": { givenyes: REGISTRY_TRUTHS.given },
};

export const analyses: Record<string, () => Trial> = Object.fromEntries(
  Object.entries(ANALYSES).map(([name, analysis]) => [
    name,
    () => ({
      cohort: { rows: registry(60_000), levels: REGISTRY_LEVELS },
      analyses: [{ name, ...analysis }],
      ...{ people: 5000, siteColumn: "centre", truths: TRUTHS[name] },
    }),
  ]),
);
