import { effects } from "../../present/effects.js";
import type { Shown, Subject } from "../../present/presenter.js";

export default function present(subject: Subject): Shown {
  const { names, fields } = subject;
  const column = names.label(fields.column);
  const title = `Quantiles of ${column}${subject.by}`;
  return {
    question: title,
    exhibits: effects(subject, {
      ...{ title, rows: subject.take(), section: subject.groupOf, measure: "Quantile" },
      labelled: names.withUnit(fields.column, "Quantile"),
      label: ({ term }) => (term === "50%" ? "50% (median)" : term),
      axis: names.withUnit(fields.column, "Value"),
    }),
    methods: [
      `Quantiles of ${column} were read${subject.by && `${subject.by},`} from noisy histograms, with intervals from inverting a binomial test.`,
    ],
  };
}
