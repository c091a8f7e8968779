/** Means that join the study's joint release where they can, and find their own clamps otherwise. */
import type { Selection } from "../../data/selection.js";
import type { Budget } from "../../privacy/budget.js";
import type { StatisticKind } from "../../statistics/index.js";
import { JOINT_MEANS, jointMeans, type JointMeans } from "../joint-means.js";
import type { Runner } from "../models/fitted.js";
import { searchSelection } from "../variables.js";
import { NO_TAIL } from "./clamps.js";
import type { Column } from "./column.js";
import { planMeans, type GroupMeans, type MeansOptions } from "./index.js";
import { winsorizingOf } from "./winsorize.js";

/** The joint release gives a mean little of its precision, too little for the small ones of many groups. */
const MOST_JOINT_GROUPS = 3;

export interface SharedMeans {
  /** What the sites are asked to approve. */
  scope: { reads: Selection[]; statistics: StatisticKind[]; pools: boolean; largestRound: number };
  /** One a column. */
  run(runner: Runner): Promise<GroupMeans[]>;
}

/** The columns share a filter and a reduction, and each has an equal part of `budget`. */
export function planSharedMeans(
  columns: Column[],
  options: MeansOptions,
  budget: Budget,
): SharedMeans {
  const each = budget.share(1 / columns.length);
  const largestRound = Math.max(
    ...columns.map((one) => planMeans(one, options, each).largestRound),
  );
  const open = winsorizingOf(options)
    ? []
    : columns.filter(({ bounds, groups }) => !bounds && groups.length <= MOST_JOINT_GROUPS);
  const { where, reduce } = columns[0]!.selection;
  const searched = searchSelection(
    where,
    open.flatMap(({ selection }) => selection.values),
    reduce,
  );
  return {
    scope: {
      reads: [...columns.map(({ selection }) => selection), searched],
      statistics: JOINT_MEANS.statistics,
      pools: open.length > 0,
      largestRound: Math.max(largestRound, JOINT_MEANS.largestRound),
    },
    async run({ federation, engine }) {
      const joining = engine.isShared ? open : [];
      const { means = [], rest } =
        joining.length > 0
          ? await jointMeans(engine, joining, budget.share(joining.length / columns.length))
          : {};
      const left = means.filter((one) => !one).length;
      const found: GroupMeans[] = [];
      for (const column of columns) {
        const joint = means[joining.indexOf(column)];
        if (joint) found.push(fromJoint(joint));
        else {
          const own = joining.includes(column) ? rest!.share(1 / left) : each;
          found.push(await planMeans(column, options, own).run(federation));
        }
      }
      return found;
    },
  };
}

function fromJoint({ groups, people, clipped, isTailUnseen }: JointMeans): GroupMeans {
  const means = groups.map(({ mean, variance, people: entries }) => ({
    ...{ entries, clamped: clipped * entries, surelyClamped: 0, isClamped: false },
    choice: undefined,
    hidden: NO_TAIL,
    joint: { isClipped: mean?.isLongTailed ?? false, isTailUnseen },
    mean: mean && {
      ...mean,
      ...{ variance: variance.estimate, varianceNoise: variance.noise },
      ...{ sumNoise: people.noise, countNoise: people.noise },
    },
  }));
  return {
    means,
    people: { used: people.used, dropped: people.dropped },
    countVariance: people.noise ** 2,
  };
}
