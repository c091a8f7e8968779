// The exhibits that most methods share. A table and its forest plot get the same words and numbers.
import type { Estimate } from "../results/result.js";
import { fixed, formatIntervals, formatNumber, journalP, type Interval } from "../base/numbers.js";
import { forest } from "./plots/forest.js";
import type { Exhibit, Subject } from "./presenter.js";
import { textTable, type Column, type TextTable } from "./table.js";
import { capitalised, joined } from "./words.js";

export interface Effects {
  title: string;
  rows: Estimate[];
  /** The title of the labels' column. */
  labelled?: string;
  label(row: Estimate): string;
  section?: ((row: Estimate) => string | undefined) | undefined;
  /** What the numbers are: "Odds ratio". */
  measure: string;
  /** Default: "95% CI". */
  interval?: string;
  /** The axis, with its unit. Without one there is no plot. */
  axis?: string | undefined;
  value?: ((row: Estimate) => Interval) | undefined;
  isRatio?: boolean;
  /** The value of no effect. A ratio's is 1. */
  reference?: number | undefined;
  /** Columns before the estimate's, and after the p-value's. */
  before?: Column[];
  after?: Column[];
  notes?: (string | false | undefined)[];
  omitted?: number;
}

export const cellsOf = (
  rows: readonly Estimate[],
  field: string,
  format: (value: number) => string,
): (string | undefined)[] =>
  rows.map(({ [field]: value }) => (typeof value === "number" ? format(value) : undefined));

export function effects(subject: Subject, given: Effects): Exhibit[] {
  const { title, rows, axis, isRatio = false, before = [], after = [] } = given;
  const values = rows.map((row): Interval => given.value?.(row) ?? row);
  const [labels, texts] = [rows.map(given.label), formatIntervals(values, isRatio)];
  const sections = rows.map((row) => given.section?.(row));
  const hasIntervals = values.some(({ low, high }) => (low ?? high) !== undefined);
  const heading = given.measure + (hasIntervals ? ` (${given.interval ?? subject.interval})` : "");
  const table = textTable({
    ...{ title, sections, notes: given.notes, omitted: given.omitted },
    columns: [
      [given.labelled ?? "Term", labels],
      ...before,
      [heading, texts],
      ["p-value", cellsOf(rows, "pValue", journalP)],
      ...after,
    ],
  });
  if (axis === undefined) return table;
  const drawn = values.map(({ estimate, low, high }, at) => ({
    ...{ estimate, low, high },
    ...{ label: labels[at]!, section: sections[at], text: texts[at]! },
  }));
  const reference = isRatio ? 1 : given.reference;
  const caption = joined([
    `Lines are ${subject.interval.replace("CI", "intervals")}.`,
    reference !== undefined && `The dashed line is at ${reference}.`,
  ]);
  return [
    ...table,
    ...forest({ title, caption, heading, axis, reference, isLog: isRatio, rows: drawn }),
  ];
}

export const isTest = (row: Estimate): boolean =>
  row.estimate === undefined && row.low === undefined && row.pValue !== undefined;

const TESTS: Record<string, string> = {
  heterogeneity: "Heterogeneity",
  joint: "Joint test",
  interaction: "Interaction",
  "proportional hazards": "Proportional hazards",
};

/** "heterogeneity: armearly" as "Heterogeneity of arm: early against usual". */
function testLabel({ names }: Subject, { term }: Estimate): string {
  const [, kind = "", of = ""] = /^([a-z ]+): (.+)$/s.exec(term) ?? [];
  if (!Object.hasOwn(TESTS, kind)) return capitalised(term);
  return `${TESTS[kind]} ${kind === "interaction" ? "with" : "of"} ${names.term(of)}`;
}

export function tests(subject: Subject, rows: Estimate[], title = "Tests"): TextTable[] {
  return textTable({
    title,
    sections: rows.map(subject.groupOf),
    columns: [
      ["Test", rows.map((row) => testLabel(subject, row))],
      ["Statistic", cellsOf(rows, "statistic", (statistic) => fixed(statistic, 2))],
      ["df", cellsOf(rows, "df", formatNumber)],
      ["p-value", cellsOf(rows, "pValue", journalP).map((p) => p ?? "not tested")],
    ],
  });
}

/** The rows that no exhibit claimed, so that nothing in a result is ever hidden. */
export function remainder(subject: Subject, title: string): Exhibit[] {
  const tested = subject.take(isTest);
  const label = ({ term, time }: Estimate): string =>
    capitalised(time === undefined ? term : `${term} at ${formatNumber(time)}`);
  const rows = subject.take();
  return [
    ...effects(subject, { title, rows, label, section: subject.groupOf, measure: "Estimate" }),
    ...tests(subject, tested),
  ];
}
