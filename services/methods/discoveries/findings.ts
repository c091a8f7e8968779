import type { Estimate, Findings } from "../../results/result.js";
import { adapt } from "./adapt.js";
import { adjust } from "./adjust.js";
import type { DiscoveriesDetails } from "./details.js";
import type { Question } from "./question.js";
import type { Released } from "./release.js";
import { type Test, testFeatures } from "./tests.js";
import { warningsFor } from "./warnings.js";

/** The background keeps this many of the smallest p-values, and as many for all the others. */
const BACKGROUND = 500;

type Discovery = Test & { adjustedPValue?: number };

export function findingsFrom(question: Question, released: Released): Findings<DiscoveriesDetails> {
  const { design, people, smallestEffect } = released;
  const tests = testFeatures(question, released);
  const found = decide(question, tests).sort(byEvidence);
  return {
    estimates: found.map((discovery) => estimateOf(discovery, question)),
    people: { used: people.control + people.treated, dropped: people.dropped },
    warnings: warningsFor(question, released, found),
    details: {
      procedure: question.procedure,
      fdr: question.fdr,
      alternative: question.alternative,
      scores: question.bounds ? "products" : "p-values",
      effect: question.bounds ? "difference of means" : "rank-biserial correlation",
      features: question.names.length,
      released: tests.length,
      ...(design.stages && { stages: design.stages.map(({ size }) => size) }),
      ...(design.halves && { halves: true as const }),
      smallestEffect: Number.isFinite(smallestEffect) ? smallestEffect : null,
      background: background(tests, found),
    },
  };
}

const byEvidence = (a: Test, b: Test): number =>
  a.pValue - b.pValue || Math.abs(b.statistic) - Math.abs(a.statistic);

/** Features that were not picked, or were screened out, still count as tests, with a p-value of 1. */
function decide(question: Question, tests: Test[]): Discovery[] {
  const { procedure, fdr, names, alternative } = question;
  if (procedure !== "adapt") {
    const pValues = Float64Array.from(tests, (test) => test.pValue);
    const adjusted = adjust(pValues, names.length, procedure);
    return tests.flatMap((test, at) =>
      adjusted[at]! <= fdr ? { ...test, adjustedPValue: adjusted[at]! } : [],
    );
  }
  const pValues = new Float64Array(names.length).fill(NaN);
  for (const { feature, pValue, mayBeConstant } of tests) {
    if (alternative !== "two-sided" || !mayBeConstant) pValues[feature] = pValue;
  }
  const found = new Set(adapt(pValues, fdr, question.covariates));
  return tests.filter((test) => found.has(test.feature));
}

function estimateOf(discovery: Discovery, { names }: Question): Estimate {
  const { feature, estimate, stdError, statistic, pValue, adjustedPValue } = discovery;
  return { term: names[feature]!, estimate, stdError, statistic, pValue, adjustedPValue };
}

/** The released features that are no discoveries, thinned. A point stands for `features` of them. */
function background(tests: Test[], found: Test[]): DiscoveriesDetails["background"] {
  const shown = new Set(found.map((test) => test.feature));
  const rest = tests.filter((test) => !shown.has(test.feature)).sort(byEvidence);
  const stride = Math.ceil((rest.length - BACKGROUND) / BACKGROUND);
  const short = (x: number): number | null => (Number.isFinite(x) ? +x.toPrecision(4) : null);
  const points = [];
  for (let at = 0; at < rest.length;) {
    const features = at < BACKGROUND ? 1 : Math.min(stride, rest.length - at);
    const { estimate, statistic, pValue } = rest[at + (features >> 1)]!;
    points.push({
      estimate: short(estimate),
      statistic: short(statistic),
      pValue: short(pValue),
      features,
    });
    at += features;
  }
  return points;
}
