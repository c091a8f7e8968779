// A paper's first table: a row for each characteristic, and the arms side by side.
import { isWeighted } from "../estimation/is-weighted.js";
import type { Estimate } from "../results/result.js";
import { cellsOf, effects } from "./effects.js";
import {
  decimalsFor,
  fixed,
  formatCount,
  formatInterval,
  inPercent,
  NOT_ESTIMATED,
} from "../base/numbers.js";
import { forest } from "./plots/forest.js";
import type { Exhibit, Shown, Subject } from "./presenter.js";
import { textTable, type Column } from "./table.js";
import { grouped, inRuns, joined, partOf } from "./words.js";

/** The most columns of numbers that fit side by side on a page. */
const MOST_COLUMNS = 5;
/** By custom, a standardised difference beyond this is an imbalance. */
export const IMBALANCE = 0.1;

const SUMMARIES: Record<string, string> = {
  mean: "mean (SD)",
  median: "median (quartiles)",
  count: "n (%)",
};

const wholeOf = ({ count, estimate }: Estimate): string => formatCount(Number(count ?? estimate));

function cellOf(row: Estimate | undefined, decimals: number): string {
  if (!row) return "";
  const { summary, estimate } = row;
  if (estimate === undefined) return NOT_ESTIMATED;
  const number = (field: string): string =>
    typeof row[field] === "number" ? fixed(row[field], decimals) : "?";
  if (summary === "mean")
    return joined([number("estimate"), "stdDev" in row && `(${number("stdDev")})`]);
  if (summary === "median")
    return `${number("estimate")} (${number("lowerQuartile")} to ${number("upperQuartile")})`;
  // The first release's rows have no whole count, and give a share.
  const percent = row.count === undefined ? 100 * Number(row.share) : Number(row.percent);
  return joined([wholeOf(row), Number.isFinite(percent) && `(${fixed(percent, 1)})`]);
}

/** Three digits of the spread, as journals print a mean and its standard deviation. */
function decimalsOf(rows: Estimate[]): number {
  const spreads = rows.map(({ stdDev, lowerQuartile, upperQuartile, estimate }) => ({
    estimate: Number(stdDev ?? Number(upperQuartile) - Number(lowerQuartile)) || estimate,
  }));
  return (
    decimalsFor(spreads) ||
    Number(
      rows.some(({ summary }) => summary === "mean") &&
        rows.every(({ estimate = 0 }) => Math.abs(estimate) < 100),
    )
  );
}

export function baseline(
  subject: Subject,
  title: string,
  all: Estimate[],
): Pick<Shown, "exhibits" | "methods"> {
  const { names, groupOf } = subject;
  const hasWeights = isWeighted(subject.fields);
  const of = (...kinds: string[]): Estimate[] =>
    all.filter(({ summary }) => kinds.includes(String(summary)));
  const [sizes, gaps, rows] = [of("people"), of("smd"), of("mean", "median", "count", "missing")];
  const lines = grouped(rows, ({ column }) => column).flatMap(([column, own]) => {
    const kind = String(own[0]!.summary);
    const isBare = kind === "mean" && own.every(({ stdDev }) => stdDev === undefined);
    const heading = joined([names.withUnit(column), isBare ? kind : SUMMARIES[kind]], ", ");
    const parts = grouped(own, ({ summary, level }) => JSON.stringify([summary, level]));
    return parts.map(([, cells], at) => {
      const { summary, level } = cells[0]!;
      const isMain = summary === "mean" || summary === "median";
      const label =
        summary === "missing" ? "Missing" : names.group(undefined, level).replaceAll("<=", "≤");
      return {
        ...{ cells, decimals: decimalsOf(cells) },
        ...(isMain ? { label: heading, section: undefined } : { label, section: heading }),
        gaps: gaps.filter(
          (gap) =>
            gap.column === column && (gap.level === undefined ? at === 0 : gap.level === level),
        ),
      };
    });
  });
  const groups = [...new Set(rows.map(({ group }) => group))].sort(
    (a, b) => Number(b === undefined) - Number(a === undefined),
  );
  const arms = groups.map((group): Column => {
    const size = sizes.find((row) => row.group === group);
    return [
      joined([groupOf({ group }) ?? "Overall", size && `(n\u00a0=\u00a0${wholeOf(size)})`]),
      lines.map(({ cells, decimals }) =>
        cellOf(
          cells.find((cell) => cell.group === group),
          decimals,
        ),
      ),
    ];
  });
  const others = [...new Set(gaps.map(({ group }) => group))];
  // Where they would split the table, the figure alone has the differences.
  const compared = arms.length + others.length > MOST_COLUMNS ? [] : others;
  const differences = compared.map((group): Column => [
    compared.length > 1 ? `SMD, ${group}` : "SMD",
    cellsOf(
      lines.map((line) => line.gaps.find((gap) => gap.group === group) ?? { term: "" }),
      "estimate",
      (gap) => fixed(gap, 2),
    ),
  ]);
  const tables = inRuns([...arms, ...differences], MOST_COLUMNS).flatMap((part, at, parts) =>
    textTable({
      title: title + partOf(at, parts),
      sections: lines.map(({ section }) => section),
      columns: [["Characteristic", lines.map(({ label }) => label)], ...part],
      notes: [
        joined([
          hasWeights ? "Every number is weighted, and noisy." : "Every number is noisy.",
          of("count").length > 0 && "Percentages are of the people with a value.",
          compared.length > 0 &&
            `SMD: standardised mean difference from ${names.group(subject.fields.by, gaps[0]!.against)}.`,
        ]),
      ],
    }),
  );
  return {
    exhibits: [...tables, ...(gaps.length > 0 ? balance(subject, gaps) : margins(subject, rows))],
    methods: [
      `Each characteristic was summarised on its own${subject.by}.`,
      ...(hasWeights
        ? ["Its means and shares came from weighted linear models."]
        : [
            of("count").length > 0 && "Categories were counted, with noise on every count.",
            of("mean").length > 0 && "Numbers were summarised from noisy sums of bounded values.",
          ]),
      of("median").length > 0 && "Medians and quartiles were read from noisy histograms.",
      gaps.length > 0 &&
        "Groups were compared by standardised differences, computed from those summaries.",
    ],
  };
}

function balance({ names, by, fields, interval }: Subject, gaps: Estimate[]): Exhibit[] {
  const arms = grouped(gaps, ({ group, against }) => names.contrast(fields.by, group, against));
  return forest({
    title: `Standardised differences${by}`,
    caption: `Dashed lines are at ±${IMBALANCE}.`,
    heading: `SMD (${interval})`,
    axis: joined(["Standardised mean difference", arms.length === 1 && arms[0]![0]], ", "),
    reference: [-IMBALANCE, IMBALANCE],
    rows: arms.flatMap(([arm, own]) =>
      own.map((row) => ({
        ...{ ...row, section: arms.length > 1 ? arm : undefined, text: formatInterval(row, 2) },
        label:
          row.level === undefined ? names.label(row.column) : names.group(row.column, row.level),
      })),
    ),
  });
}

/** With no differences to draw: the categories' shares, and each number on its own axis. */
function margins(subject: Subject, rows: Estimate[]): Exhibit[] {
  const { names, groupOf } = subject;
  const named = ({ column, level }: Estimate): string => names.group(column, level);
  const shares = rows.filter(({ summary, term, level }) => summary === "count" && term !== level);
  const centres = rows.filter(({ summary }) => summary === "mean" || summary === "median");
  const isGrouped = rows.some(({ group }) => group !== undefined);
  const label = (row: Estimate): string => groupOf(row) ?? "Overall";
  return [
    ...effects(subject, {
      ...{ title: "Shares", measure: "Share, %", axis: "Share of the people with a value (%)" },
      rows: grouped(shares, named).flatMap(([, own]) => own),
      ...(isGrouped ? { section: named, label } : { label: named }),
      value: (row) =>
        inPercent({ estimate: row.share, low: row.shareLow, high: row.shareHigh } as Estimate),
    }),
    ...grouped(centres, ({ column }) => column).flatMap(([column, own]) => {
      const measure = own[0]!.summary === "mean" ? "Mean" : "Median";
      const [title, axis] = [names.label(column), names.withUnit(column)].map(
        (name) => `${measure} of ${name}`,
      );
      return effects(subject, { title: title!, axis, measure, label, rows: own });
    }),
  ].filter((exhibit) => "options" in exhibit);
}
