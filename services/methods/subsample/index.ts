import { peopleCount, siteSizes } from "../../statistics/count.js";
import { fitChecks, fitSeries, fitSums } from "../../statistics/fit-summaries.js";
import type { FitSource } from "../../statistics/partition-fits.js";
import { defineMethod } from "../define.js";
import type { Federation } from "../../estimation/federation.js";
import type { Estimate, Findings } from "../../results/result.js";
import { partitionTotal, stillPresent } from "../../estimation/partitions.js";
import { aggregate, release, type Aggregate, type Released } from "./aggregate.js";
import { findClamps } from "./clamps.js";
import type { SubsampleDetails } from "./details.js";
import { partition } from "./partitioning.js";
import { planSubsample, subsampleFields, type Plan } from "./plan.js";
import { warningsFor } from "./warnings.js";

/** Subsample-and-aggregate: a model in each partition, and a PMW mean of each coefficient. */
export const subsample = defineMethod({
  name: "subsample",
  summary: "A linear, logistic, Poisson or random-intercept model, averaged over partitions",
  fields: subsampleFields,
  trusts: ["distributed", "curator"],
  example: { formula: "log(cost + 1) ~ arm + age + (1 | person)" },
  prepare(fields, context) {
    const plan = planSubsample(fields, context);
    const groups = fields.by ? ` by ${fields.by}` : "";
    return {
      question: `the ${fields.family} model ${fields.formula}${groups}, averaged over partitions`,
      reads: [plan.fit.selection],
      statistics: [peopleCount, siteSizes, fitSeries.statistics[0]!, fitSums, fitChecks],
      since: 2,
      comparesSites: plan.by?.of === "site",
      wantsPublicSize: true,
      run: (federation) => run(federation, plan),
    };
  },
});

async function run(federation: Federation, plan: Plan): Promise<Findings> {
  const { source, rest } = await partition(federation, plan);
  const { clamped, rest: left } = await findClamps(federation, source, plan.bounds, rest);
  const released = await release(federation, source, clamped, plan.terms.length, {
    rest: left,
    whole: plan.budget,
  });
  const summed = { ...source, partitions: stillPresent(federation, source.partitions) };
  return report(plan, summed, released, aggregate(released, summed, clamped, plan.level));
}

/** A variance is never negative, and has no test against the edge of its range. */
function asVariance({ estimate, stdError, low, high }: Aggregate["inference"]): Partial<Estimate> {
  const floored = (value: number): number => Math.max(0, value);
  return { estimate: floored(estimate), stdError, low: floored(low), high: floored(high) };
}

function report(plan: Plan, source: FitSource, released: Released, means: Aggregate[]): Findings {
  const { totals, noise } = released.checks;
  const people = released.people.totals.people;
  const groups = source.partitions.map((allotted, at) => {
    const group = plan.by?.levels[at];
    const own = means.filter((mean) => mean.group === at);
    const found = plan.terms.map((_, term) => own.find((mean) => mean.term === term));
    const partitions = partitionTotal(allotted);
    const warnings = warningsFor(plan, {
      people: people[at]!,
      partitions,
      usable: totals.usable[at]!,
      separated: totals.separated[at]!,
      longTailed: totals.longTailed[at]!,
      slack: noise.usable.radius(0.98),
      lost: plan.terms.filter((_, term) => !found[term]),
      strained: plan.terms.filter((_, term) => found[term]?.isStrained),
    });
    return {
      partitions,
      estimates: found.map((mean, term) => ({
        term: plan.terms[term]!,
        group,
        ...(mean && term >= source.design.length ? asVariance(mean.inference) : mean?.inference),
      })),
      clamps: own.map(({ term, window: { centre, radius }, shareClamped }) => ({
        term: plan.terms[term]!,
        ...(group !== undefined && { group }),
        clamp: [centre - radius, centre + radius] as [number, number],
        shareClamped,
      })),
      warnings: warnings.map((warning) => (plan.by ? `Group ${group}: ${warning}` : warning)),
    };
  });
  return {
    estimates: groups.flatMap((group) => group.estimates),
    people: { used: people.subarray(0, -1).reduce((a, b) => a + b), dropped: people.at(-1)! },
    warnings: groups.flatMap((group) => group.warnings),
    details: {
      partitions: groups.reduce((sum, group) => sum + group.partitions, 0),
      clamps: groups.flatMap((group) => group.clamps),
    } satisfies SubsampleDetails,
  };
}
