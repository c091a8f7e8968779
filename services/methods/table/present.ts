import { adjustmentSentences, balance } from "../../present/adjustments.js";
import { baseline } from "../../present/baseline.js";
import { isTest } from "../../present/effects.js";
import { JOINT_SOLVER } from "../../present/models.js";
import { countOf, formatInterval, inPercent, percent } from "../../base/numbers.js";
import { isWeighted } from "../../estimation/is-weighted.js";
import { forest } from "../../present/plots/forest.js";
import { histograms } from "../../present/plots/histogram.js";
import type { Exhibit, Shown, Subject } from "../../present/presenter.js";
import { textTable } from "../../present/table.js";
import { grouped, joined, listed } from "../../present/words.js";
import type { Estimate } from "../../results/result.js";
import { binLabels } from "./labels.js";
import type { TableDetails as Details } from "./details.js";

const columnsOf = ({ fields }: Subject): string[] => [fields.columns ?? []].flat() as string[];

/** "RXASP = Y, AGE <= 60", with the columns' labels. */
function cellLabel(subject: Subject, term: string): string {
  const { names } = subject;
  return columnsOf(subject)
    .reduce((text, name) => text.replace(`${name} = `, () => names.group(name, "")), term)
    .replaceAll("<=", "≤");
}

/** A cell's term is its categories, if any, and then its bin. */
function binned(subject: Subject<Details>, rows: Estimate[], caption: string): Exhibit[] {
  const { names, details, groupOf } = subject;
  return (details.columns ?? []).flatMap((entry) => {
    if (!("breaks" in entry)) return [];
    const { column, breaks } = entry;
    const labels = binLabels(column, breaks);
    const bins = rows.flatMap((row) => {
      const label = labels.find((one) => row.term === one || row.term.endsWith(`, ${one}`));
      if (label === undefined) return [];
      const categories = cellLabel(subject, row.term.slice(0, -label.length - 2));
      return { ...countOf(row), series: joined([groupOf(row), categories], ", ") || "Everyone" };
    });
    const series = grouped(bins, (bin) => bin.series).map(([label, own]) => ({ label, bins: own }));
    const title = `Histogram of ${names.label(column)}`;
    return histograms({ title, caption, across: names.withUnit(column), breaks, series });
  });
}

function cross(
  subject: Subject<Details>,
  title: string,
  rows: Estimate[],
  caption: string,
): Exhibit[] {
  const heading = `People (${subject.interval})`;
  const cells = rows.map((row) => ({
    ...{ ...countOf(row), section: subject.groupOf(row) },
    label: row.summary === "people" ? "Everyone" : cellLabel(subject, row.term),
  }));
  const shares = rows.map(({ summary, share, shareLow, shareHigh }) =>
    summary === "people"
      ? undefined
      : formatInterval(
          inPercent({ estimate: share, low: shareLow, high: shareHigh } as Estimate),
          1,
        ),
  );
  const drawn = binned(subject, rows, caption);
  return [
    ...textTable({
      ...{ title, sections: cells.map(({ section }) => section) },
      columns: [
        ["Cell", cells.map(({ label }) => label)],
        [heading, cells.map(({ text }) => text)],
        [`Share, % (${subject.interval})`, shares],
      ],
    }),
    ...(drawn.length > 0
      ? drawn
      : forest({ title, caption, heading, axis: "People", rows: cells, hasBars: true })),
  ];
}

export default function present(subject: Subject<Details>): Shown {
  const { names, fields, details, result } = subject;
  const level = percent(result.level);
  const caption = `Lines are ${level} intervals.`;
  const rows = subject.take((row) => !isTest(row));
  const intervals =
    details.layout === "margins" || isWeighted(fields)
      ? undefined
      : `A count's ${level} interval reflects the privacy noise alone; the others allow for sampling too.`;
  const solver = isWeighted(fields) ? JOINT_SOLVER : undefined;
  if (details.layout === "margins") {
    const inArms = rows.filter(({ group, summary }) => summary !== "smd" && (group ?? !fields.by));
    const title = `Characteristics${subject.by}`;
    const { exhibits, methods } = baseline(subject, title, structured(rows, details.columns ?? []));
    return {
      question: title,
      exhibits: [...exhibits, ...binned(subject, inArms, caption), ...balance(subject)],
      methods: [...methods, ...adjustmentSentences(subject)],
      ...{ intervals, solver },
    };
  }
  const columns = columnsOf(subject).map((name) => names.label(name));
  const title = `People by ${listed(columns) || "cell"}${subject.by}`;
  return {
    ...{
      question: title,
      intervals,
      solver,
      exhibits: [...cross(subject, title, rows, caption), ...balance(subject)],
    },
    methods: [
      isWeighted(fields)
        ? "Each cell's share came from a weighted linear model, and was scaled to a noisy count of the people."
        : "People were counted in each cell of a table, with noise on every count.",
      ...adjustmentSentences(subject),
    ],
  };
}

/** The first release's rows named their column and level in `term` alone. */
function structured(rows: Estimate[], columns: Details["columns"]): Estimate[] {
  const longestFirst = columns.toSorted((a, b) => b.column.length - a.column.length);
  return rows.map((row) => {
    if (row.summary !== undefined) return row;
    const { term } = row;
    for (const { column, ...entry } of longestFirst) {
      if (term === `mean of ${column}`) return { ...row, column, summary: "mean" };
      if (term === `${column} missing`) return { ...row, column, summary: "missing" };
      if (term.startsWith(`${column} = `))
        return { ...row, column, summary: "count", level: term.slice(column.length + 3) };
      if ("breaks" in entry && binLabels(column, entry.breaks).includes(term))
        return { ...row, column, summary: "count", level: term };
    }
    return { ...row, column: term, summary: "count", level: term };
  });
}
