import type { Budget } from "../../privacy/budget.js";
import { partitionEvidence } from "../../statistics/bayes-factors.js";
import { peopleCount, siteSizes } from "../../statistics/count.js";
import { partitionsAt } from "../../statistics/partitions.js";
import { defineMethod } from "../define.js";
import type { Federation } from "../../estimation/federation.js";
import type { Findings } from "../../results/result.js";
import { total } from "../../estimation/histograms.js";
import { allotPartitions, measureSites } from "../../estimation/partitions.js";
import { calibrationOf } from "./calibrate.js";
import { fieldsSchema } from "./fields.js";
import { findingsOf } from "./findings.js";
import { resolveHypothesis } from "./hypothesis.js";
import { forecastPower, planTest, type Question } from "./plan.js";

/** Parts of the budget: for the sites' sizes where they are not declared, and for `people`. */
const SIZES_SHARE = 0.05;
const PEOPLE_SHARE = 0.03;

/** Chakraborty and Datta's test: the noisy mean of partitions' truncated log Bayes factors. */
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
    return {
      question: `a Bayes factor against the null that ${hypothesis.statement}`,
      reads: [hypothesis.selection],
      statistics: [siteSizes, peopleCount, partitionEvidence],
      wantsPublicSize: true,
      run: (federation) => runTest(federation, question, budget),
      forecast({ people, effect = effectSize }, federation) {
        const share = budget.share((1 - SIZES_SHARE) * (1 - PEOPLE_SHARE));
        return forecastPower(planTest(federation, question, people, share), question, effect);
      },
    };
  },
});

async function runTest(
  federation: Federation,
  question: Question,
  budget: Budget,
): Promise<Findings> {
  const { selection, test } = question.hypothesis;
  const sizes = await measureSites(federation, selection, budget, SIZES_SHARE);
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
