import { countOf, percent } from "../../base/numbers.js";
import { forest } from "../../present/plots/forest.js";
import type { Shown, Subject } from "../../present/presenter.js";
import { textTable } from "../../present/table.js";

export default function present(subject: Subject): Shown {
  const title = `Number of people${subject.by}`;
  const heading = `People (${subject.interval})`;
  const level = percent(subject.result.level);
  const rows = subject
    .take()
    .map((row) => ({ ...countOf(row), label: subject.groupOf(row) ?? "Everyone" }));
  return {
    question: title,
    exhibits: [
      ...textTable({
        title,
        columns: [
          ["Group", rows.map(({ label }) => label)],
          [heading, rows.map(({ text }) => text)],
        ],
      }),
      ...forest({
        ...{ title, heading, rows, axis: "People", hasBars: true },
        caption: `Lines are ${level} intervals.`,
      }),
    ],
    methods: [`People were counted${subject.by}, with noise on each count.`],
    intervals: `The ${level} intervals are for the number of people held, so they reflect the privacy noise alone.`,
  };
}
