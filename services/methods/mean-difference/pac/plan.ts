import type { z } from "zod";
import { BadInput } from "../../../base/errors.js";
import type { Context } from "../../define.js";
import type { armsField } from "../../../estimation/fields.js";
import { resolveColumn, type Column } from "../../../estimation/means/column.js";
import type { ColumnFields } from "../../../estimation/means/fields.js";
import type { Censoring, PacEstimator, PacFields } from "./fields.js";

export type Fields = ColumnFields &
  PacFields & { estimator: PacEstimator; group: z.output<typeof armsField> };

export interface Plan extends Pick<Context, "budget" | "level"> {
  column: Column;
  term: string;
  estimator: PacEstimator;
  censoring: Censoring;
  sanitisations: number;
  partitions: number | undefined;
}

export function planPac(fields: Fields, context: Context): Plan {
  const { estimator, group, partitions, censoring = [0.1, 0.1], sanitisations = 1 } = fields;
  if (estimator === "2S" && fields.censoring) {
    throw new BadInput("censoring does not apply to the estimator 2S, which censors nothing");
  }
  if (["winsorized", "trimmed"].includes(estimator) && censoring[0] !== censoring[1]) {
    throw new BadInput(`censoring: the ${estimator} mean needs the same share on each side`);
  }
  const arms = context.columns.factor(group.column, [group.treated, group.control]);
  const column = resolveColumn(fields, context, arms);
  const { budget, level } = context;
  const term = arms.levels.join(" - ");
  return { column, term, estimator, censoring, sanitisations, partitions, budget, level };
}
