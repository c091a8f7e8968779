import type { Budget } from "../../../privacy/budget.js";
import { peopleCount } from "../../../statistics/count.js";
import {
  censoredCounts,
  censoredSums,
  type DifferenceSource,
} from "../../../statistics/partition-differences.js";
import type { Window } from "../../../statistics/windows.js";
import type { Federation, NoisySum, Release } from "../../../estimation/federation.js";
import { countsCensored, omitsCensored } from "./estimators.js";
import type { PacEstimator } from "./fields.js";

const PEOPLE_SHARE = 0.02;

/** One sanitisation's releases, with each group's window. */
export interface Sanitised {
  windows: Window[];
  sums: NoisySum<"usable" | "sum" | "squares">;
  counts: NoisySum<"tails"> | undefined;
}

export interface Released {
  /** Each group's two arms, and last the people dropped. */
  people: Float64Array;
  sanitisations: Sanitised[];
}

function releasesFor(
  estimator: PacEstimator,
  source: DifferenceSource,
  windows: Window[],
  budget: Budget,
): Release[] {
  const censored = omitsCensored(estimator) ? "omit" : "clamp";
  const sums = censoredSums({ source, windows, censored });
  if (!countsCensored(estimator)) return [{ statistic: sums, budget }];
  const [forSums, forCounts] = budget.split(omitsCensored(estimator) ? [3, 2] : [4, 1]);
  return [
    { statistic: sums, budget: forSums! },
    { statistic: censoredCounts({ source, windows, censored }), budget: forCounts! },
  ];
}

/** The last round, which carries every sanitisation so that they share one roster. */
export async function sanitise(
  federation: Federation,
  estimator: PacEstimator,
  source: DifferenceSource,
  windows: Window[][],
  budget: Budget,
): Promise<Released> {
  const forPeople = budget.share(PEOPLE_SHARE);
  const releases = windows.map((own) =>
    releasesFor(estimator, source, own, budget.minus(forPeople).share(1 / windows.length)),
  );
  const [people, ...rest] = await federation.sumAll([
    { statistic: peopleCount({ selection: source.selection }), budget: forPeople },
    ...releases.flat(),
  ]);
  const sanitisations = releases.map(({ length }, at) => {
    const [sums, counts] = rest.slice(at * length, (at + 1) * length);
    return { windows: windows[at]!, sums: sums!, counts };
  });
  return { people: people.totals.people, sanitisations };
}
