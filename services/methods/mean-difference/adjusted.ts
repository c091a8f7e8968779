import type { z } from "zod";
import { BadInput } from "../../base/errors.js";
import { formatExpression } from "../../data/format.js";
import { resolveColumn } from "../../estimation/means/column.js";
import type { ColumnFields } from "../../estimation/means/fields.js";
import { limitsOf, withinLimits } from "../../estimation/means/report.js";
import { LINEAR, meansByLevel, ONE_ROW, personValue } from "../../estimation/means/weighted.js";
import { adjustments, type ModelFields } from "../../estimation/models/fields.js";
import { fitModels } from "../../estimation/models/fitted.js";
import { planModel, scopeOf } from "../../estimation/models/plan.js";
import { reportFits } from "../../estimation/models/report.js";
import type { Analysis, Context } from "../define.js";
import type { armsField } from "../../estimation/fields.js";
import type { AdjustedDetails } from "./details.js";

type Fields = ColumnFields &
  Pick<ModelFields, "weights" | "propensity" | "subgroups"> & { group: z.output<typeof armsField> };

/** With weights or subgroups, the difference is the arm's coefficient in a linear model. */
export function prepareAdjusted(fields: Fields, context: Context): Analysis {
  const { columns, level } = context;
  const { group } = fields;
  if (fields.by && fields.subgroups) throw new BadInput("subgroups: they cannot go with by");
  const factor = columns.factor(group.column, [group.control, group.treated]);
  const [control, treated] = factor.levels as [string, string];
  const column = resolveColumn(fields, context);
  const arms = { name: columns.name(group.column), factor };
  const model = meansByLevel([personValue(column, context)], arms);
  const term = `${treated} - ${control}`;
  model.names[1] = term;
  const draft = {
    ...ONE_ROW,
    model,
    outcomes: column.selection.values,
    groups: column.selection.groups,
  };
  const propensity = fields.propensity && {
    ...fields.propensity,
    // The treated are those that `group` names, whatever the order of the column's levels.
    formula: fields.propensity.formula.replace(/^[^~]*/, (left) => {
      if (columns.name(left.trim().replaceAll("`", "")) !== arms.name || factor.of === "site")
        return left;
      return `I(${formatExpression({ op: "in", args: [factor.of], values: [treated] })}) `;
    }),
  };
  const plan = planModel(draft, { ...fields, propensity }, context);
  return {
    question: [
      `the difference in the mean of ${column.name} between ${group.column} ${treated} and ${control}`,
      ...adjustments(fields),
    ].join(", "),
    ...scopeOf(plan),
    async run(federation, engine) {
      const fits = await fitModels({ federation, engine }, plan, LINEAR, context.budget);
      if ("failure" in fits) {
        const warning = fits.failure.replace("`ranges`, or ", "");
        return { estimates: [{ term }], people: fits.people, warnings: [warning] };
      }
      const { shape, people } = fits.models[0]!;
      const { estimates, warnings, details } = reportFits(fits, {
        ...{ level, isLog: false, by: column.by, tests: [], shown: 0 },
        contrasts: [{ term, weights: [0, 1] }],
        more(rows, joint) {
          for (const arm of [treated, control]) {
            const weights = joint.estimates.map((_, at) =>
              Number(at === shape.design || (at === shape.design + 1 && arm === treated)),
            );
            rows.addLevel({ term: `mean: ${arm}`, arm }, joint.measure(weights), limitsOf(column));
          }
        },
      });
      const rows = estimates.map((row) => {
        if (row.term === `heterogeneity: ${term}`) return { ...row, term: "heterogeneity" };
        return row.term === term ? withinLimits(row, column) : row;
      });
      const { coefficients, covariance, ...kept } = details;
      return {
        estimates: rows.toSorted((a, b) => Number("arm" in a) - Number("arm" in b)),
        people,
        warnings,
        details: { estimator: "linear model", ...kept } satisfies AdjustedDetails,
      };
    },
  };
}
