import { formatCount } from "../../base/numbers.js";
import { flowChart } from "../../present/plots/flow.js";
import type { Shown, Subject } from "../../present/presenter.js";
import { textTable } from "../../present/table.js";
import { grouped, listed } from "../../present/words.js";
import type { Estimate } from "../../results/result.js";

export default function present(subject: Subject): Shown {
  const { groupOf, fields } = subject;
  const rows = subject
    .take()
    .map((row) => (row.term === "all" ? { ...row, term: "Assessed" } : row));
  const title = `Flow of people${subject.by}`;
  const count = (field: string) => (row: Estimate) =>
    typeof row[field] === "number" ? formatCount(row[field]) : undefined;
  const lines = (step: Estimate[], name: string, field: string): string[] => {
    const overall = step.find(({ group }) => group === undefined);
    const groups = step.filter((row) => row !== overall);
    return [
      overall ? `${name} (n\u00a0=\u00a0${count(field)(overall)})` : name,
      ...groups.map((row) => `${groupOf(row)} (n\u00a0=\u00a0${count(field)(row)})`),
    ];
  };
  const stages = grouped(rows, ({ term }) => term).map(([name, step], at) => ({
    kept: lines(step, name, "estimate"),
    lost: at === 0 ? undefined : lines(step, "Excluded", "excluded"),
  }));
  const ordered = grouped(rows, groupOf).flatMap(([, own]) => own);
  const isGrouped = rows.some(({ group }) => group !== undefined);
  const steps = (fields.steps ?? []) as { name: string; where: string }[];
  const note = "Counts are noisy, and were made whole so that they add up.";
  return {
    question: title,
    exhibits: [
      ...textTable({
        ...{ title, notes: [note] },
        sections: ordered.map((row) => (isGrouped ? (groupOf(row) ?? "Everyone") : undefined)),
        columns: [
          ["Step", ordered.map(({ term }) => term)],
          ["Excluded", ordered.map(count("excluded"))],
          ["Remaining", ordered.map(count("estimate"))],
        ],
      }),
      flowChart(title, note, stages),
    ],
    methods: [
      steps.length > 0 &&
        `People had to meet these criteria in turn: ${listed(steps.map(({ name, where }) => `${name} (${where})`))}.`,
      "Those who left at each step were counted with noise, and the counts made whole so that they add up.",
    ],
    intervals: "The counts' intervals, in the CSV file, reflect the privacy noise alone.",
  };
}
