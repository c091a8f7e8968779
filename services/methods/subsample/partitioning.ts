import type { Budget } from "../../privacy/budget.js";
import { peopleCount } from "../../statistics/count.js";
import type { FitSource } from "../../statistics/partition-fits.js";
import type { Federation } from "../../estimation/federation.js";
import { allotByGroup, measureSites } from "../../estimation/partitions.js";
import type { Plan } from "./plan.js";

const SIZES_SHARE = 0.02;
/** Fewer leave the estimates' spread, and so the standard errors, poorly known. */
const FEWEST_PARTITIONS = 50;
/**
 * With P partitions, the noise's variance is about 80·v / P times the sampling variance, where v is
 * the variance of the noise on a count at one term's budget. P = 800·v makes that ratio a tenth.
 */
const PARTITIONS_PER_VARIANCE = 800;

/** The fewest people whose fit is nearly always determined, efficient and all but unbiased. */
export function leastPeople({ model, design: { length } }: Plan["fit"]): number {
  if (model === "gaussian") return 3 * length + 6;
  if (model === "random-intercept") return 3 * length + 10;
  return model === "poisson" ? 6 * length + 8 : 12 * length;
}

function chooseCount(federation: Federation, plan: Plan, people: number): number {
  const { selection } = plan.fit;
  const { variance } = federation.noiseFor(peopleCount({ selection }), plan.budget).people;
  const wanted =
    PARTITIONS_PER_VARIANCE * variance * plan.terms.length ** (plan.budget.pure ? 2 : 1);
  return Math.min(people / leastPeople(plan.fit), Math.max(FEWEST_PARTITIONS, wanted));
}

/** Cuts each group into as many partitions as the noise calls for and its size allows. */
export async function partition(
  federation: Federation,
  plan: Plan,
): Promise<{ source: FitSource; rest: Budget }> {
  const { selection } = plan.fit;
  const sizes = await measureSites(federation, selection, plan.budget, SIZES_SHARE);
  let { rest } = sizes;
  let groups = [sizes.people];
  if (plan.by) {
    const share = plan.budget.share(SIZES_SHARE);
    const { totals } = await federation.sum(peopleCount({ selection }), share);
    groups = [...totals.people.subarray(0, -1)];
    rest = rest.minus(share);
  }
  const counts = groups.map((people) => plan.partitions ?? chooseCount(federation, plan, people));
  return { source: { ...plan.fit, partitions: allotByGroup(sizes, plan.by, counts) }, rest };
}
