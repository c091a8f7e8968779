// Means as part of a study's joint release, for columns without a long tail.
import type { Selection } from "../data/selection.js";
import type { Budget } from "../privacy/budget.js";
import { jointTerms } from "../statistics/equations/joint.js";
import type { Engine } from "./engine.js";
import type { Reading } from "./joint.js";
import { CONSTANT } from "./models/geometry.js";
import { glmOutcome } from "./models/outcomes.js";
import { solve, type Solved } from "./solve/index.js";
import { noInputs, type Model } from "./solve/model.js";
import { LARGEST_SHARE } from "./solve/tuning.js";
import { measureVariables, SEARCH_STATISTICS, type Scale, type Variable } from "./variables.js";

/** What an analysis that calls `jointMeans` declares, besides its selections. */
export const JOINT_MEANS = {
  statistics: [jointTerms, ...SEARCH_STATISTICS],
  ...{ since: 2, pools: true, largestRound: LARGEST_SHARE },
};

export interface MeanColumn {
  /** Of one value. All the columns of a call share a filter and a reduction. */
  selection: Selection & { reduce: Exclude<Selection["reduce"], object> };
  range: Variable["range"];
}

export interface GroupMoments {
  /** Undefined where the people are too few. */
  mean: Reading | undefined;
  /** The variance between people, and the standard deviation of its noise. */
  variance: { estimate: number; noise: number };
  people: number;
}

export interface JointMeans extends Pick<Solved, "people" | "clipped"> {
  groups: GroupMoments[];
  /** Whether noise could have hidden a long tail from the search. */
  isTailUnseen: boolean;
}

/**
 * Each column's mean in each of its groups. A column that may be skewed, or whose scale was not found, is
 * left out: its caller gets that column's part of the budget back, in `rest`.
 */
export async function jointMeans(
  engine: Engine,
  columns: MeanColumn[],
  budget: Budget,
): Promise<{ means: (JointMeans | undefined)[]; rest: Budget | undefined }> {
  const { where, reduce } = columns[0]!.selection;
  const variables = columns.map(({ selection, range }): Variable => {
    return { name: "", value: selection.values[0]!, known: undefined, range };
  });
  const found = await measureVariables(engine, { where, reduce, variables }, budget);
  const kept = columns.filter((_, at) => {
    const scale = found.scales[at];
    return scale && !scale.isSkewed && scale.outliers !== "suspected";
  });
  if (kept.length === 0) return { means: columns.map(() => undefined), rest: found.rest };
  const share = found.rest.share(kept.length / columns.length);
  const models = kept.map((column) =>
    meanModel(column.selection, found.scales[columns.indexOf(column)]!),
  );
  const solved = await solve(engine, models, share);
  return {
    means: columns.map((column, at) =>
      kept.includes(column)
        ? momentsOf(solved[kept.indexOf(column)]!, found.scales[at]!)
        : undefined,
    ),
    rest: kept.length < columns.length ? found.rest.minus(share) : undefined,
  };
}

function meanModel(selection: Selection, scale: Scale): Model {
  const design = [CONSTANT];
  const setting = {
    layout: { scales: [scale], levels: [] },
    design,
    offset: undefined,
    rows: 1,
    isLikelihood: false,
  };
  const { response, dispersion, ...outcome } = glmOutcome("gaussian", setting);
  return {
    ...{
      parameters: outcome.parameters,
      whitening: outcome.whitening,
      mass: 1,
      event: outcome.event,
    },
    equation: { selection, design, response },
    stages: [{ size: 1, dispersion, isLinear: true }],
    ...{
      variance: "sandwich",
      isLog: false,
      tail: "normal" as const,
      massError: 0.1,
      isMean: true,
      probeSize: 0,
      inputs: noInputs(),
    },
  };
}

function momentsOf({ groups, people, clipped }: Solved, { outliers }: Scale): JointMeans {
  const moments = groups.map((solution): GroupMoments => {
    const mean = solution.measure([1]);
    return {
      mean: mean.flaw ? undefined : mean,
      variance: solution.dispersion,
      people: solution.people,
    };
  });
  return { groups: moments, people, clipped, isTailUnseen: outliers === "unseen" };
}
