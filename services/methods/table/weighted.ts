/** A baseline table with case or propensity weights. Each row is a linear model of the groups. */
import { BadInput, quoted } from "../../base/errors.js";
import type { Expression } from "../../data/expression.js";
import { formatExpression } from "../../data/format.js";
import { numericColumn } from "../../estimation/means/column.js";
import { limitsOf } from "../../estimation/means/report.js";
import { LINEAR, meansByLevel, ONE_ROW, personValue } from "../../estimation/means/weighted.js";
import { assemble } from "../../estimation/models/assemble.js";
import { balanceOf, balanceWarnings } from "../../estimation/models/balance.js";
import { adjustments } from "../../estimation/models/fields.js";
import { planModel, scopeOf } from "../../estimation/models/plan.js";
import { Rows } from "../../estimation/models/rows.js";
import { survey } from "../../estimation/models/survey.js";
import { wholeCounts } from "../../estimation/noisy-counts.js";
import { solve } from "../../estimation/solve/index.js";
import { scaleOfPair } from "../../estimation/variables.js";
import type { Estimate } from "../../results/result.js";
import { equationFrom } from "../../statistics/equations/equation.js";
import type { Analysis, Context } from "../define.js";
import { sizeRows, tagged } from "./baseline.js";
import { groupsOf, termOf, type Setting } from "./cells.js";
import type { TableDetails } from "./details.js";
import type { Fields } from "./fields.js";
import { sizesPart } from "./margins.js";
import type { Sizes } from "./part.js";
import { isCategory, type Variable } from "./variable.js";

const MOST_ROWS = 40;
const SIZES_SHARE = 0.03;

/** A number, or the indicator of one level of a category. */
interface Outcome {
  row: { term: string; column: string; level?: string; summary: "mean" | "count" };
  text: string;
  value: Expression;
  limits: [number, number];
}

function outcomesOf(variable: Variable, setting: Setting): Outcome[] {
  const { name } = variable;
  if (isCategory(variable)) {
    const { of, levels } = variable.factor;
    return levels.map((level) => {
      const text = formatExpression({ op: "in", args: [of as Expression], values: [level] });
      const row = { term: termOf(name, level), column: name, level, summary: "count" as const };
      return { row, text, value: setting.columns.number(text), limits: [0, 1] };
    });
  }
  if (variable.breaks || variable.summary === "median") {
    throw new BadInput(
      `with weights, ${quoted(name)} can have a mean; put it in bands with cut(...) to count it`,
    );
  }
  const column = numericColumn(
    { ...variable, column: name, perPerson: setting.perPerson },
    setting,
  );
  const row = { term: `mean of ${name}`, column: name, summary: "mean" as const };
  return [{ row, ...personValue(column, setting), limits: limitsOf(column) }];
}

export function prepareWeighted(
  fields: Fields,
  variables: Variable[],
  setting: Setting,
  context: Context,
): Analysis {
  const { by, level, budget } = setting;
  if (fields.layout === "cross" && !(variables.length === 1 && isCategory(variables[0]!))) {
    throw new BadInput("weights and propensity need `layout: margins`, or one categorical column");
  }
  const outcomes = variables.flatMap((variable) => outcomesOf(variable, setting));
  if (Math.max(outcomes.length, groupsOf(setting).length) > MOST_ROWS) {
    throw new BadInput(`a weighted table has at most ${MOST_ROWS} rows, and as many groups`);
  }
  // In brackets, an outcome has a place of its own even if the propensity reads it too.
  const named = outcomes.map(({ text, value }) => ({ text: `(${text})`, value }));
  const model = meansByLevel(named, by && { name: fields.by!, factor: by });
  const fixed = new Map(
    outcomes.flatMap(({ row }, at) =>
      row.level === undefined ? [] : [[at, scaleOfPair([0, 1])] as const],
    ),
  );
  const plan = planModel({ ...ONE_ROW, model, outcomes: [], groups: [], fixed }, fields, context);
  // Each model has its own outcome first, and reads no other, so a gap in one column drops nobody from the rest.
  const [whole] = plan.fittings as [(typeof plan.fittings)[0]];
  const shift = (values: Expression[], own: number): Expression[] =>
    values.map((value, at) => (at < outcomes.length ? values[own]! : value));
  const fittings = outcomes.map((_, own) => ({
    ...whole,
    variables: { ...whole.variables, values: shift(whole.variables.values, own) },
  }));
  const counting = sizesPart(setting);
  const scope = scopeOf({ ...plan, fittings: [whole, ...fittings] });
  return {
    question: [
      `a table of ${variables.map(({ name }) => name).join(", ")}`,
      ...adjustments(fields),
    ].join(", "),
    ...{ ...scope, reads: [...scope.reads, ...counting.reads] },
    async run(federation, engine) {
      const runner = { federation, engine };
      const forSizes = budget.share(SIZES_SHARE);
      const { sizes, people } = await counting.run(runner, forSizes, () => undefined);
      const found = await survey(runner, plan, budget.minus(forSizes));
      if ("failure" in found) {
        const warning = found.failure.replace("`ranges`, or ", "");
        return { estimates: outcomes.map(({ row }) => row), people, warnings: [warning] };
      }
      const models = fittings.map((fitting, own) => {
        const scales = found.scales.with(0, found.scales[own]!);
        return assemble({ ...plan, fittings }, fitting, { ...found, scales }, LINEAR);
      });
      const solved = await solve(engine, models, found.rest);
      const shapes = models.map(({ equation }) => equationFrom(equation));
      const rows = new Rows(level);
      groupsOf(setting).forEach((group, place) =>
        outcomes.forEach(({ row, limits }, own) => {
          const [joint, { design }] = [solved[own]!.groups[0]!, shapes[own]!];
          const weights = joint.estimates.map((_, at) =>
            Number(at === design || at === design + place),
          );
          rows.addLevel({ ...row, group }, joint.measure(weights), limits);
        }),
      );
      const first = { ...solved[0]!, model: models[0]!, shape: shapes[0]!, fitting: fittings[0]! };
      const balance = plan.propensity && balanceOf(first, first.groups[0]!, plan.propensity.names);
      const counted = asCounts(rows.estimates, sizes!, setting);
      return {
        estimates: [
          ...variables.flatMap(({ name }) => counted.filter(({ column }) => column === name)),
          ...tagged(sizeRows("people", sizes!, setting), "people"),
        ],
        people,
        warnings: [...rows.warnings, ...balanceWarnings(balance ?? [])],
        details: {
          layout: fields.layout,
          columns: [],
          ...(balance && { balance }),
        } satisfies TableDetails,
      };
    },
  };
}

/** Turns shares into counts, with each group's weights scaled to add up to its size. */
function asCounts(rows: Estimate[], sizes: Sizes, setting: Setting): Estimate[] {
  return rows.map((row) => {
    const { group, column, estimate: share, stdError, low, high } = row;
    if (row.summary !== "count" || share === undefined) return row;
    const size = sizes.whole[groupsOf(setting).indexOf(group)]!;
    const levels = rows.filter((other) => other.group === group && other.column === column);
    const count = wholeCounts(
      levels.map(({ estimate = 0 }) => size * estimate),
      size,
    )[levels.indexOf(row)]!;
    return {
      ...{
        ...row,
        estimate: size * share,
        stdError: size * stdError!,
        low: size * low!,
        high: size * high!,
      },
      ...{ share, shareLow: low, shareHigh: high, count, percent: (100 * count) / size },
    };
  });
}
