import type { Selection } from "../../data/selection.js";
import { BadInput, quoted } from "../../base/errors.js";
import type { NoiseLaw } from "../../privacy/law.js";
import { MAX_TESTED_CELLS, type LocalTest } from "../../statistics/bayes-factors.js";
import { cellsIn, degreesOfFreedom, resolveCrossing } from "../chi-square/crossing.js";
import { emptyLevelWarnings } from "../chi-square/describe.js";
import type { Context } from "../define.js";
import { compileFormula, modelSelection } from "../../estimation/formula.js";
import { total } from "../../estimation/histograms.js";
import { resolveColumn } from "../../estimation/means/column.js";
import type { StatisticKind } from "../../statistics/index.js";
import { powerSums } from "../../statistics/power-sums.js";
import { peopleSeries } from "../../statistics/series/people.js";
import type { Fields } from "./fields.js";
import { residualSums } from "../../statistics/genotypes/residuals.js";
import { plainModel } from "../plain-model.js";
import { fTest } from "./f-test.js";
import type { SumsTest } from "./from-sums.js";
import { meanTest, tableTest } from "./sums-tests.js";
import type { TestShape } from "./tune.js";

/** One of the four tests, resolved against the dictionary. */
export interface Hypothesis {
  /** The null, in words. */
  statement: string;
  selection: Selection;
  test: LocalTest;
  shape: TestShape;
  sums: {
    run: SumsTest;
    statistics: readonly StatisticKind[];
    reads?: Selection[];
    /**
     * How many scales must be found first, each of which takes many people. It is 0 where partitions
     * must not stand in for want of people.
     */
    scales: number;
  };
  /** The noncentrality at an effect size of 1, from the people in each of the selection's groups. */
  informationIn(counts: number[]): number;
  warningsFor(counts: number[], noise: NoiseLaw): string[];
}

/** With arms of unlike size and spread, smaller partitions reject too often, shuffles or not. */
const WELCH_PARTITION = 50;

type Specific = "column" | "group" | "null" | "sd" | "bounds" | "rows" | "columns" | "formula";

const TAKES: Record<Fields["test"], { needs: Specific[]; may: Specific[] }> = {
  z: { needs: ["column"], may: ["group", "null", "sd", "bounds"] },
  t: { needs: ["column"], may: ["group", "null", "bounds"] },
  "chi-square": { needs: ["rows", "columns"], may: [] },
  f: { needs: ["formula"], may: [] },
};

export function resolveHypothesis(fields: Fields, context: Context): Hypothesis {
  const { needs, may } = TAKES[fields.test];
  for (const field of Object.values(TAKES).flatMap((takes) => [...takes.needs, ...takes.may])) {
    const isGiven = fields[field] !== undefined;
    if (isGiven === needs.includes(field) || may.includes(field)) continue;
    throw new BadInput(`test: ${fields.test} ${isGiven ? "does not take" : "needs"} \`${field}\``);
  }
  if (fields.test === "chi-square") return independence(fields.rows!, fields.columns!, context);
  return fields.test === "f" ? regression(fields.formula!, context) : mean(fields, context);
}

function mean(fields: Fields, context: Context): Hypothesis {
  const { group, perPerson, bounds, null: centre = 0 } = fields;
  const arms = group && context.columns.factor(group.column, [group.treated, group.control]);
  const column = resolveColumn({ column: fields.column!, bounds, perPerson }, context, arms);
  const { name, selection } = column;
  const sd = fields.test === "z" ? (fields.sd ?? 1) : undefined;
  const assumed =
    fields.test === "z" && fields.sd === undefined
      ? [
          `The z test takes the standard deviation of ${name} to be 1. If not, give \`sd\` or use \`test: t\`.`,
        ]
      : [];
  const sums = {
    run: meanTest(column, centre, sd, assumed),
    statistics: [...peopleSeries.statistics, powerSums],
    // In partitions only Welch's test is shuffled. The others reject too often on skewed values.
    scales: arms && !sd && !column.bounds ? 2 : 0,
  };
  const test: LocalTest = { kind: "mean", null: centre, sd };
  if (!arms) {
    return {
      statement: `the mean of ${name} is ${centre}`,
      selection,
      test,
      sums,
      shape: { df1: 1, fitted: sd ? undefined : 1, information: 1, smallestPartition: sd ? 3 : 5 },
      informationIn: total,
      warningsFor: () => assumed,
    };
  }
  return {
    statement: `the mean of ${name} differs by ${centre} between ${arms.levels.join(" and ")}`,
    selection,
    test,
    sums,
    shape: {
      df1: 1,
      fitted: sd ? undefined : 2,
      information: 1 / 4,
      smallestPartition: sd ? 10 : WELCH_PARTITION,
    },
    informationIn: (counts) => 1 / total(counts.map((count) => 1 / Math.max(1, count))),
    warningsFor: (counts, noise) => [
      ...assumed,
      ...arms.levels
        .filter((_, at) => counts[at]! < 0.5 + 2 * noise.stdDev)
        .map((arm) => `The arm ${quoted(arm)} holds nobody, or too few to tell from the noise.`),
    ],
  };
}

function independence(rows: string, columns: string, context: Context): Hypothesis {
  const crossing = resolveCrossing({ rows, columns }, context.columns);
  const cells = cellsIn(crossing);
  if (cells > MAX_TESTED_CELLS) {
    throw new BadInput(
      `the table has ${cells} cells, and partitions take ${MAX_TESTED_CELLS} at most`,
    );
  }
  const groups = [crossing.rows, crossing.columns];
  const selection: Selection = { where: context.where, values: [], groups, reduce: "mean" };
  const width = crossing.columns.levels.length;
  return {
    statement: `${crossing.names.rows} and ${crossing.names.columns} are independent`,
    selection,
    sums: { run: tableTest(crossing, selection), statistics: [], scales: 0 },
    test: { kind: "table" },
    shape: {
      df1: degreesOfFreedom(crossing),
      fitted: undefined,
      information: 1,
      smallestPartition: 5 * cells,
    },
    informationIn: total,
    warningsFor: (counts, law) =>
      emptyLevelWarnings(crossing, { counts, columns: width, noise: { law, copies: 1 } }),
  };
}

function regression(formula: string, context: Context): Hypothesis {
  const model = compileFormula(formula, context);
  const predictors = model.design.slice(1);
  if (!model.intercept || predictors.length === 0 || model.randomIntercept) {
    throw new BadInput(
      "formula: an F test needs an intercept, a term to test, and no random effect",
    );
  }
  if (model.factors.some((factor) => factor.of === "site")) {
    throw new BadInput("formula: each partition lies within one site, so site cannot be a term");
  }
  const df1 = predictors.length;
  const whole = plainModel(formula, "gaussian", context);
  return {
    sums: {
      run: fTest(whole),
      statistics: [...whole.statistics, residualSums],
      reads: whole.reads,
      scales: 2 * whole.size,
    },
    statement: `${model.response} does not depend on ${model.terms.map(({ label }) => label).join(", ")}`,
    selection: modelSelection(model, context.where, 1),
    test: { kind: "regression", predictors, offset: model.offset },
    shape: { df1, fitted: df1 + 1, information: 1, smallestPartition: 2 * df1 + 6 },
    informationIn: total,
    warningsFor: () => [],
  };
}
