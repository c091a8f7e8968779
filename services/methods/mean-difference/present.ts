import type { Fields } from "../../results/about.js";
import { clamping, sizeAndSpread } from "../../present/means.js";
import { balance, subgroups } from "../../present/adjustments.js";
import { effects, tests } from "../../present/effects.js";
import { fittingSentences, isModelTest, solverOf } from "../../present/models.js";
import type { Shown, Subject } from "../../present/presenter.js";
import { after } from "../../present/report/papers.js";
import type { Estimate } from "../../results/result.js";
import type { AdjustedDetails, MeanDifferenceDetails, PmwDetails } from "./details.js";

/** The first release kept each arm's mean in the details alone. */
const storedArms = ({ arms = [] }: Partial<PmwDetails>): Estimate[] =>
  arms.map(({ group, arm, mean, people }) => ({ term: arm, group, arm, estimate: mean, people }));

export default function present(subject: Subject<MeanDifferenceDetails>): Shown {
  const { names, fields, details, groupOf } = subject;
  const { column, treated, control } = (fields.group ?? {}) as Fields;
  const given = subject.take(({ arm }) => arm !== undefined);
  const arms = given.length === 0 && details.estimator === "pmw" ? storedArms(details) : given;
  const within = subject.take(({ subgroup }) => subgroup);
  const rows = subject.take((row) => !isModelTest(subject, row));
  const [outcome, measured] = [names.label(fields.column), names.withUnit(fields.column)];
  const contrast = column === undefined ? rows[0]?.term : names.contrast(column, treated, control);
  const title = `Difference in the mean of ${outcome}${subject.by}`;
  const model = subject as Subject<AdjustedDetails>;
  const compared = `The mean of ${outcome} was compared (${contrast})${subject.by && `${subject.by},`}`;
  return {
    question: `${title} (${contrast})`,
    exhibits: [
      ...effects(subject, {
        ...{ title: `Mean of ${outcome} in each arm`, rows: arms, labelled: measured },
        ...{ measure: "Mean", section: groupOf, label: ({ arm }) => names.group(column, arm) },
        before: sizeAndSpread(arms),
      }),
      ...effects(subject, {
        ...{ title, rows, labelled: measured, measure: "Difference", reference: 0 },
        section: (row) => row.group && contrast,
        label: (row) => groupOf(row) ?? contrast!,
        axis: `Difference in the mean of ${measured}, ${contrast}`,
      }),
      ...subgroups(subject, [...rows, ...within], {
        measure: "Difference",
        label: () => contrast!,
        outcome: measured,
      }),
      ...balance(model),
      ...tests(subject, subject.take()),
    ],
    solver: details.estimator === "linear model" ? solverOf(model) : undefined,
    methods:
      details.estimator === "linear model"
        ? [`${compared} by a linear model.`, ...fittingSentences(model)]
        : details.estimator === "pmw"
          ? [
              `${compared} by Welch's test, with the noise added to each arm's variance.`,
              clamping(fields, details.arms ?? []),
            ]
          : [
              `${compared} by cutting each site's people into random partitions, and combining the partitions' ` +
                `differences with the ${String(details.estimator ?? fields.estimator ?? "censored")} estimator ${after("Liu et al., 2023")}.`,
            ],
  };
}
