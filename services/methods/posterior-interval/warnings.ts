import type { NoisySum } from "../../estimation/federation.js";
import type { NoiseLaw } from "../../privacy/law.js";
import type { NoisyPosterior } from "./draws.js";
import type { Histogram, Version } from "./histogram.js";
import { OUTSIDE } from "./models.js";
import type { Question } from "./question.js";

/** Noise alone shows people out of range in one run of this many. */
const FALSE_ALARMS = 1000;

export const showsOutside = (count: number, noise: NoiseLaw): boolean =>
  count > Math.max(0.5, noise.radius(1 - 2 / FALSE_ALARMS));

export const strayWarning = (name: string): string =>
  `Some values of ${name} are not between 0 and 1, and were dropped. Give a condition.`;

const boundsField = (at: number): string => (at === 0 ? "`bounds`" : "`predictorBounds`");

export function noWindowWarning({ variables }: Question, at: number): string {
  return (
    "There are too few people, or too few with differing values, to find the scale of " +
    `${variables[at]!.name} at this budget, so there is no estimate. ` +
    `Give ${boundsField(at)}, or a larger budget.`
  );
}

interface Evidence {
  posterior: NoisyPosterior;
  release: NoisySum<string>;
  tail: number;
  isHeavyTailed: boolean;
  isFaint: boolean;
}

export function dataWarnings(
  { parameter, variables }: Question,
  { posterior, release, tail, isHeavyTailed, isFaint }: Evidence,
): string[] {
  const names = variables.map(({ name }) => name).join(" or ");
  const noise = release.noise.clamped ?? release.noise.people!;
  const isOutside = showsOutside(posterior.sums[OUTSIDE]!, noise);
  const warnings = [
    posterior.undetermined >= tail &&
      (parameter === "slope"
        ? `The spread of ${variables[1]!.name} cannot be told from the noise, so there is no slope.`
        : "There are too few people to tell their number from the noise.") +
        " Give narrower `bounds`, or a larger budget.",
    isOutside &&
      (parameter === "proportion"
        ? strayWarning(names)
        : `Some values of ${names} lay outside the clamps. The interval is for the clamped ` +
          "values; wider `bounds` would count them in full."),
    isFaint &&
      `There are too few people to be sure of the scale of ${names} at this budget. The clamps ` +
        `may cut off part of the ${parameter}, or add needless noise. Give \`bounds\`.`,
    isHeavyTailed &&
      `${names} has a long tail. People too few to see through the noise may carry much of its ` +
        `${parameter}, so the interval may miss it. Consider a logarithm.`,
  ];
  return warnings.filter((warning) => warning !== false);
}

export function versionWarnings(
  version: Version | undefined,
  histogram: Histogram | undefined,
  tail: number,
): string[] {
  if (!version) return [];
  if (!histogram?.noise) {
    return [
      `Version ${version} was read from the posterior given the noisy sums. A private histogram ` +
        "of the exact posterior needs curator trust, every site, and enough people to place its grid.",
    ];
  }
  const tailNoise = histogram.noise * Math.sqrt(histogram.masses.length / 2);
  if (tailNoise < tail / 3) return [];
  const effect = version.startsWith("+")
    ? "mostly shows the ends of the grid, and not the posterior"
    : "may miss the parameter more often than its level says";
  return [
    `The histogram's noise is large beside the mass of a tail, so the interval of version ` +
      `${version} ${effect}. Leave out \`version\` for one that allows for the noise.`,
  ];
}
