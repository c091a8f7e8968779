import { quoted } from "../../base/errors.js";
import { leastPeople } from "./partitioning.js";
import type { Plan } from "./plan.js";

/** What was released about one group's partitions. */
export interface Checks {
  people: number;
  partitions: number;
  usable: number;
  separated: number;
  longTailed: number;
  /** How far noise may take any of the last three. */
  slack: number;
  /** The terms that have no estimate, and those with many partitions at their clamps. */
  lost: string[];
  strained: string[];
}

const list = (terms: string[]): string => terms.map(quoted).join(", ");
const FEWER = "Ask for fewer `partitions`, or use `regression`, which fits all people at once.";

export function warningsFor({ fit }: Plan, checks: Checks): string[] {
  const { people, partitions, usable, separated, longTailed, slack, lost, strained } = checks;
  const exceeds = (count: number, share: number): boolean => count - slack > share * partitions;
  const about = (count: number): string =>
    `about ${Math.round(100 * Math.min(1, count / partitions))}% of the partitions`;
  const isNonLinear = fit.model === "binomial" || fit.model === "poisson";
  const least = leastPeople(fit);
  const causes: [boolean, string][] = [
    [
      lost.length > 0,
      `There are too few people, at this budget, to find the scale of ${list(lost)}. ` +
        "Give `bounds` for each, fit fewer terms, or use `regression`, which needs far fewer people.",
    ],
    [
      exceeds(partitions - usable, 0.1),
      `The model could not be fitted in ${about(partitions - usable)}, so their people are left ` +
        `out: a level may be rare, or a column constant or missing at a site. ${FEWER}`,
    ],
    [
      exceeds(separated, 0.05),
      `The outcome separates in ${about(separated)}: some term predicts it perfectly there. ` +
        `Estimates may be biased, and intervals may miss. ${FEWER}`,
    ],
    [
      exceeds(longTailed, 0.1),
      `The residuals have a long tail in ${about(longTailed)}, so clamping may bias the ` +
        `estimates, and intervals may miss. Model the outcome's logarithm, or use \`regression\`.`,
    ],
    [
      strained.length > 0,
      `Many partitions' estimates of ${list(strained)} were clamped, so the result may be biased. ` +
        "The sites may differ widely, or `bounds` may be too narrow.",
    ],
    [
      isNonLinear && people / partitions < least / 2,
      `A partition of this model needs about ${least} people and has fewer, so the estimates may ` +
        `be biased. ${FEWER}`,
    ],
  ];
  return causes.flatMap(([applies, warning]) => (applies ? warning : []));
}
