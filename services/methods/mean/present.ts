import { clamping, sizeAndSpread, type Clamped } from "../../present/means.js";
import { effects, isTest } from "../../present/effects.js";
import type { Shown, Subject } from "../../present/presenter.js";
import type { MeanDetails } from "./details.js";

export default function present(subject: Subject<MeanDetails>): Shown {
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
      before: sizeAndSpread(rows),
    }),
    methods: [
      `The mean of ${names.label(column)} was estimated${subject.by && `${subject.by},`} from a noisy count, sum and sum of squares.`,
      clamping(fields, "groups" in details ? details.groups! : [details as Clamped]),
    ],
  };
}
