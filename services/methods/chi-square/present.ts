import { adjustmentSentences, subgroups } from "../../present/adjustments.js";
import { effects } from "../../present/effects.js";
import { formatCount, inPercent } from "../../base/numbers.js";
import type { Exhibit, Shown, Subject } from "../../present/presenter.js";
import { after } from "../../present/report/papers.js";
import { textTable, type Column } from "../../present/table.js";
import { forest } from "../../present/plots/forest.js";
import { capitalised, grouped, inRuns, partOf } from "../../present/words.js";
import type { Estimate } from "../../results/result.js";
import type { ChiSquareDetails as Details } from "./details.js";

const MOST_COLUMNS = 4;

/** The first release kept the counts in the details alone. */
const storedCells = ({ table }: Partial<Details>): Estimate[] =>
  (table?.rows ?? []).flatMap((row, i) =>
    table!.columns.map((column, j) => ({ term: "", row, column, estimate: table!.counts[i]![j] })),
  );

function counts(subject: Subject<Details>, title: string): Exhibit[] {
  const { names, fields, groupOf } = subject;
  const given = subject.take(({ row }) => row !== undefined);
  const cells = given.length > 0 ? given : storedCells(subject.details);
  const whole = ({ estimate = 0 }: Estimate): number => Math.max(0, Math.round(estimate));
  const lines = grouped(cells, ({ group, row }) => JSON.stringify([group, row])).map(([, own]) => ({
    own,
    label: names.group(fields.rows, own[0]!.row),
    section: cells.at(-1)!.group === undefined ? undefined : (groupOf(own[0]!) ?? "Everyone"),
    total: own.reduce((sum, cell) => sum + whole(cell), 0),
  }));
  const text = (cell: Estimate, total: number): string =>
    formatCount(whole(cell)) + (total > 0 ? ` (${((100 * whole(cell)) / total).toFixed(1)}%)` : "");
  const outcomes = (lines[0]?.own ?? []).map(({ column }, at): Column => [
    names.group(fields.columns, column),
    lines.map(({ own, total }) => text(own[at]!, total)),
  ]);
  const tables = inRuns(outcomes, MOST_COLUMNS).flatMap((part, at, parts) =>
    textTable({
      title: title + partOf(at, parts),
      sections: lines.map(({ section }) => section),
      columns: [
        ["Group", lines.map(({ label }) => label)],
        ["People", lines.map(({ total }) => formatCount(total))],
        ...part,
      ],
      notes: ["Counts are noisy. Percentages are of each row."],
    }),
  );
  if (lines.length === 2 && outcomes.length === 2) return tables;
  const rows = lines
    .filter(({ own }) => own[0]!.group === undefined)
    .flatMap(({ own, label, total }) =>
      own.map((cell, at) => ({
        ...{ section: label, label: outcomes[at]![0], text: text(cell, total) },
        estimate: total > 0 ? (100 * whole(cell)) / total : 0,
      })),
    );
  const words = {
    heading: "People (%)",
    axis: "Share of the group (%)",
    caption: "Counts are noisy.",
  };
  return [...tables, ...forest({ title, rows, hasBars: true, ...words })];
}

export default function present(subject: Subject<Details>): Shown {
  const { names, fields, details, groupOf } = subject;
  const [rows, columns] = [names.label(fields.rows, "group"), names.label(fields.columns)];
  const [control, treated] = details.table?.rows ?? [];
  const contrast = names.contrast(fields.rows, treated, control);
  const event = names.group(fields.columns, details.table?.columns[1]);
  const within = subject.take(({ term, subgroup }) => term === "odds ratio" && subgroup);
  const ratios = subject.take(({ term }) => term === "odds ratio" || term === "risk ratio");
  const gaps = subject.take(({ term }) => term === "risk difference");
  const section = (row: Estimate): string | undefined => groupOf(row);
  const title = `People by ${rows} and ${columns}`;
  return {
    question: `Whether ${columns} depends on ${rows}${subject.by}`,
    exhibits: [
      ...counts(subject, title),
      ...subgroups(subject, [...ratios.filter(({ subgroup }) => !subgroup), ...within], {
        ...{ measure: "Odds ratio", isRatio: true, label: () => contrast, outcome: event },
      }),
      ...effects(subject, {
        ...{ title: `Ratios for ${event}`, rows: ratios, labelled: contrast, section },
        ...{ measure: "Ratio", isRatio: true, label: ({ term }) => capitalised(term) },
        axis: `Ratio, ${contrast}`,
      }),
      ...effects(subject, {
        ...{ title: `Risk difference for ${event}`, rows: gaps, labelled: contrast, reference: 0 },
        ...{ measure: "Percentage points", value: inPercent },
        label: (row) => groupOf(row) ?? "Everyone",
        axis: `Risk difference (percentage points), ${contrast}`,
      }),
    ],
    methods: [
      `The independence of ${rows} and ${columns} was tested${subject.by && `${subject.by},`}`,
      details.mechanism === "randchidist"
        ? `by a χ² statistic with noise added, against a null distribution that includes the noise ${after("Sei and Ohsuga, 2021")}.`
        : `on a table of noisy counts, by a χ² test that allows for the noise ${after("Kifer and Rogers, 2016")}.`,
      details.missingCountedAs && `A missing outcome was counted as ${details.missingCountedAs}.`,
      ratios.length > 0 && "Intervals of effects were built from each risk's Wilson interval.",
      ...adjustmentSentences(subject as Subject<object>),
    ],
  };
}
