import { BadInput } from "../../base/errors.js";
import type { NoiseLaw } from "../../privacy/law.js";
import type { Budget } from "../../privacy/budget.js";
import { partitionEvidence } from "../../statistics/bayes-factors.js";
import { peopleCount, siteSizes } from "../../statistics/count.js";
import { partitionsAt } from "../../statistics/partitions.js";
import { defineMethod } from "../define.js";
import type { Federation } from "../../estimation/federation.js";
import type { Findings } from "../../results/result.js";
import { total } from "../../estimation/histograms.js";
import { allotPartitions, measureSites, type SiteSizes } from "../../estimation/partitions.js";
import { calibrationOf } from "./calibrate.js";
import { fieldsSchema } from "./fields.js";
import { findingsOf } from "./findings.js";
import { findingsFromSums, powerFromSums } from "./from-sums.js";
import { resolveHypothesis } from "./hypothesis.js";
import { forecastOf, forecastPower, planTest, type Question } from "./plan.js";

/** Parts of the budget: for the sites' sizes where they are not declared, and for `people`. */
const SIZES_SHARE = 0.05;
const PEOPLE_SHARE = 0.03;

/**
 * With fewer people for each scale than this many deviations of a count's noise, the search for
 * it seldom succeeds, and partitions do better (`npm run bench -- papers/bayes-factor`).
 */
const FEWEST_FOR_SCALE = { gaussian: 45, laplace: 170 };

export const bayesFactor = defineMethod({
  name: "bayes-factor",
  summary: "A Bayes factor and a calibrated test, from a z, t, chi-square or F statistic",
  fields: fieldsSchema,
  trusts: ["distributed", "curator"],
  example: {
    test: "t",
    column: "pressure",
    group: { column: "arm", treated: "drug", control: "placebo" },
  },
  prepare(fields, context) {
    const { budget, level } = context;
    const hypothesis = resolveHypothesis(fields, context);
    const { effectSize, partitions, truncation } = fields;
    const question = { hypothesis, effectSize, partitions, truncation, alpha: 1 - level };
    const isTuned = (partitions ?? truncation) !== undefined;
    if (fields.mechanism === "sums" && isTuned) {
      throw new BadInput("partitions and truncation apply to `mechanism: partitions` only");
    }
    const sums = fields.mechanism === "partitions" || isTuned ? undefined : hypothesis.sums;
    if (fields.bounds && !sums) throw new BadInput("bounds apply to `mechanism: sums` only");
    const maySplit = !sums || (sums.scales > 0 && !fields.mechanism);
    const { selection } = hypothesis;
    const countNoise = (federation: Federation): NoiseLaw =>
      federation.noiseFor(peopleCount({ selection }), budget).people;
    const splits = (federation: Federation, people: number): boolean => {
      const { kind, stdDev } = countNoise(federation);
      return !sums || (maySplit && people / sums.scales < FEWEST_FOR_SCALE[kind] * stdDev);
    };
    return {
      question: `a Bayes factor against the null that ${hypothesis.statement}`,
      reads: [selection, ...(sums?.reads ?? [])],
      statistics: [siteSizes, peopleCount, partitionEvidence, ...(sums?.statistics ?? [])],
      since: sums ? 2 : 1,
      wantsPublicSize: !sums,
      async run(federation, engine) {
        const sizes = maySplit
          ? await measureSites(federation, selection, budget, SIZES_SHARE)
          : undefined;
        if (sizes && splits(federation, sizes.people))
          return runPartitions(federation, question, sizes);
        return findingsFromSums(
          question,
          await sums!.run(federation, sizes?.rest ?? budget, engine),
        );
      },
      forecast({ people, effect = effectSize }, federation) {
        if (!splits(federation, people)) {
          return forecastOf(powerFromSums(question, people, effect, countNoise(federation)), {
            effect,
          });
        }
        const share = budget.share((1 - SIZES_SHARE) * (1 - PEOPLE_SHARE));
        return forecastPower(planTest(federation, question, people, share), question, effect);
      },
    };
  },
});

/** Chakraborty and Datta's test: the noisy mean of partitions' truncated log Bayes factors. */
async function runPartitions(
  federation: Federation,
  question: Question,
  sizes: SiteSizes,
): Promise<Findings> {
  const { selection, test } = question.hypothesis;
  const [forPeople, forEvidence] = sizes.rest.split([PEOPLE_SHARE, 1 - PEOPLE_SHARE]) as [
    Budget,
    Budget,
  ];
  const plan = planTest(federation, question, sizes.people, forEvidence);
  const { reference, truncation } = plan.design;
  const partitions = allotPartitions(sizes, plan.design.partitions);
  const filler = calibrationOf(plan.design).moments(0).mean;
  const statistic = partitionEvidence({
    selection,
    test,
    partitions,
    reference,
    truncation,
    filler,
  });
  const [sum, people] = await federation.sumAll([
    { statistic, budget: forEvidence },
    { statistic: peopleCount({ selection }), budget: forPeople },
  ]);
  const present = total(sum.sites.map((site) => partitionsAt(partitions, site)));
  return findingsOf(question, plan, { sum, people, partitions: present, filler });
}
