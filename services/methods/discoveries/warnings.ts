import { varianceOf } from "./null-law.js";
import type { Question } from "./question.js";
import type { Released } from "./release.js";
import { median } from "../../numerics/median.js";
import type { Test } from "./tests.js";

const ADAPT_WARNING =
  "AdaPT assumes that the null features are independent. If features are correlated, as genes " +
  "often are, its false discovery rate can be several times the target; use procedure bh then.";

export function warningsFor(question: Question, released: Released, found: Test[]): string[] {
  return [
    found.length === 0 && nothingFound(question, released),
    question.procedure === "adapt" && ADAPT_WARNING,
    question.unlisted > 0 &&
      `The side information leaves out ${question.unlisted} of the features; they were still tested.`,
    ...picking(question, released, found),
    question.bounds && skewed(released, found),
    question.bounds && wasteful(released),
    missing(released),
  ].filter((warning) => typeof warning === "string");
}

function nothingFound(
  { procedure, fdr, search, names }: Question,
  { smallestEffect, scores, scoreNoise, design }: Released,
): string {
  const isNoisy = varianceOf(scoreNoise) > median(scores.totals.variance);
  const reach = Number.isFinite(smallestEffect)
    ? `this study would often miss a difference below about ${smallestEffect.toPrecision(2)} standard deviations`
    : "with this budget and this many people, even a very large difference would often be missed";
  return [
    `Nothing was found, which does not show that nothing differs: ${reach}.`,
    isNoisy && "Privacy noise outweighs sampling error.",
    isNoisy &&
      !search &&
      !design.picks &&
      names.length * fdr > 20 &&
      "`search: screen` lessens it.",
    procedure === "adapt" && `AdaPT reports nothing unless it can report ${Math.ceil(1 / fdr)}.`,
  ]
    .filter(Boolean)
    .join(" ");
}

function picking({ procedure }: Question, { design }: Released, found: Test[]): (string | false)[] {
  if (!design.picks) return [];
  return [
    procedure === "bh" &&
      !design.stages &&
      "With picked features, PrivateBHq is proved to bound only FDR_k, the false discovery rate " +
        "over outcomes with at least k ≥ 2 false discoveries, up to a factor of 2.41.",
    found.length >= 0.8 * design.picks &&
      `${found.length} of the ${design.picks} features that were kept are discoveries, ` +
        "so there are probably more; raise picks.",
  ];
}

/**
 * A product score's third cumulant is at most its sampling variance times the arms' imbalance, and
 * a skewness γ multiplies the normal tail at z by about exp(γz³/6).
 */
function skewed(
  { people: { control, treated }, scoreNoise }: Released,
  found: Test[],
): string | false {
  const imbalance = Math.min(1, Math.abs((control - treated) / (control + treated)));
  const z = found.reduce((least, test) => Math.min(least, Math.abs(test.statistic)), Infinity);
  const mostSkew = ({ variance }: Test): number =>
    (imbalance * (variance - varianceOf(scoreNoise))) / variance ** 1.5;
  return (
    found.some((test) => Math.exp((mostSkew(test) * z ** 3) / 6) > 2) &&
    "The arms differ in size, so the p-value of a rare or very skewed feature may be too small. " +
      "scores: p-values is valid whatever a feature's shape."
  );
}

function wasteful({ scores, scoreNoise }: Released): string | false {
  return (
    varianceOf(scoreNoise) > median(scores.totals.variance) &&
    "Differences of means pay for the whole width of `bounds`, and are mostly noise here. " +
      "`scores: p-values` would find much smaller effects."
  );
}

function missing({ scores: { totals, noise } }: Released): string | false {
  const least = 0.9 * median(totals.weight) - noise.weight.radius(1 - 0.01 / totals.weight.length);
  const count = totals.weight.filter((weight) => weight < least).length;
  return (
    count > 0 &&
    `${count} of the features are missing for more people than the rest. ` +
      "Each was tested on the people who have it."
  );
}
