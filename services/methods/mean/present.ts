import { clamping, type Clamped } from "../../present/clamps.js";
import { cellsOf, effects, isTest } from "../../present/effects.js";
import { formatCount } from "../../present/numbers.js";
import type { Shown, Subject } from "../../present/presenter.js";

export default function present(subject: Subject<Clamped & { groups: Clamped[] }>): Shown {
  const { names, fields, details, groupOf } = subject;
  const rows = subject.take((row) => !isTest(row));
  const column = fields.column ?? rows[0]?.term;
  const title = `Mean of ${names.label(column)}${subject.by}`;
  return {
    question: title,
    exhibits: effects(subject, {
      ...{ title, rows, measure: "Mean", axis: `Mean of ${names.withUnit(column)}` },
      labelled: names.withUnit(column),
      label: (row) => groupOf(row) ?? "Everyone",
      before: [["People", cellsOf(rows, "people", formatCount)]],
    }),
    methods: [
      `The mean of ${names.label(column)} was estimated${subject.by && `${subject.by},`} from a noisy count, sum and sum of squares.`,
      clamping(fields, details.groups ?? [details]),
    ],
  };
}
