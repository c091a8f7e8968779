/**
 * Partitioning and censoring, after Liu, Zhou, Li, Honaker and Shen, "Privacy-preserving Inference
 * of Group Mean Difference in Zero-inflated Right Skewed Data with Partitioning and Censoring".
 */
import type { Budget } from "../../../privacy/budget.js";
import { peopleCount, siteSizes } from "../../../statistics/count.js";
import {
  censoredCounts,
  censoredSums,
  differenceRanks,
  type DifferenceSource,
} from "../../../statistics/partition-differences.js";
import { peopleSeries } from "../../../statistics/series/people.js";
import type { Window } from "../../../statistics/windows.js";
import type { Analysis, Context } from "../../define.js";
import type { Federation } from "../../../estimation/federation.js";
import type { Findings } from "../../../results/result.js";
import {
  allotByGroup,
  measureSites,
  partitionTotal,
  stillPresent,
} from "../../../estimation/partitions.js";
import { findWindows } from "./cuts.js";
import { choosePartitions } from "./partition-count.js";
import { expectedDifference, pilot, type Expected } from "./pilot.js";
import { planPac, type Fields, type Plan } from "./plan.js";
import { report } from "./report.js";
import { sanitise } from "./sanitise.js";

const SIZES_SHARE = 0.02;
const CUTS_SHARE = 0.15;
/** With no bounds, 2S clamps a difference this many of its standard deviations out. */
const UNCENSORED_RADIUS = 4;
/** Stands in for a group whose scale was not found. Nothing is read from its cells. */
const UNKNOWN: Expected = { mean: 0, sd: 1, error: 1 };

export function preparePac(fields: Fields, context: Context): Analysis {
  const plan = planPac(fields, context);
  const { column, treated, control } = fields.group;
  return {
    question:
      `the difference in the mean of ${plan.column.phrase} between ${column} ${treated} and ` +
      `${control}, from partitions (${plan.estimator})`,
    reads: [plan.column.selection],
    statistics: [
      ...peopleSeries.statistics,
      ...[peopleCount, siteSizes, differenceRanks, censoredSums, censoredCounts],
    ],
    comparesSites: plan.column.by?.of === "site",
    wantsPublicSize: true,
    run: (federation) => run(federation, plan),
  };
}

async function run(federation: Federation, plan: Plan): Promise<Findings> {
  const { column, sanitisations } = plan;
  const { selection, bounds, by } = column;
  const sizes = await measureSites(federation, selection, plan.budget, SIZES_SHARE);
  const { groups, rest } = await pilot(federation, column, sizes.rest);
  const noise = federation.noiseFor(peopleCount({ selection }), rest.share(1 / sanitisations));
  const counts = groups.map((arms) =>
    arms ? (plan.partitions ?? choosePartitions(arms, noise.people.stdDev)) : 0,
  );
  const source = { selection, bounds, partitions: allotByGroup(sizes, by, counts) };

  const expected = groups.map((arms, at) =>
    arms ? expectedDifference(arms, partitionTotal(source.partitions[at]!)) : UNKNOWN,
  );
  const chosen = groups.some(Boolean)
    ? await chooseWindows(federation, plan, source, expected, rest)
    : { windows: [], rest };
  const released = await sanitise(federation, plan.estimator, source, chosen.windows, chosen.rest);
  const partitions = stillPresent(federation, source.partitions).map(partitionTotal);
  const piloted = groups.map((arms, at) => ({
    arms,
    expected: expected[at]!,
    partitions: partitions[at]!,
  }));
  return report(plan, piloted, released);
}

/** For each sanitisation, each group's window. */
async function chooseWindows(
  federation: Federation,
  { estimator, censoring, sanitisations, column: { bounds } }: Plan,
  source: DifferenceSource,
  expected: Expected[],
  budget: Budget,
): Promise<{ windows: Window[][]; rest: Budget }> {
  if (estimator === "2S") {
    const whole = expected.map(({ mean, sd, error }) =>
      bounds
        ? { centre: 0, radius: bounds[1] - bounds[0] }
        : { centre: mean, radius: sd * (UNCENSORED_RADIUS + error) },
    );
    return { windows: Array.from({ length: sanitisations }, () => whole), rest: budget };
  }
  const share = budget.share(CUTS_SHARE);
  const windows: Window[][] = [];
  while (windows.length < sanitisations) {
    const each = share.share(1 / sanitisations);
    windows.push(await findWindows(federation, source, expected, censoring, each));
  }
  return { windows, rest: budget.minus(share) };
}
