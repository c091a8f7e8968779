// A paper's first table: a row for each characteristic, and the arms side by side.
import type { Estimate } from "../results/result.js";
import { effects } from "./effects.js";
import {
  decimalsFor,
  fixed,
  formatCount,
  formatInterval,
  inPercent,
  NOT_ESTIMATED,
} from "./numbers.js";
import { forest } from "./plots/forest.js";
import type { Exhibit, Shown, Subject } from "./presenter.js";
import { textTable, type Column } from "./table.js";
import { grouped, inRuns, joined, partOf } from "./words.js";

/** The most groups that fit side by side on a page. */
const MOST_GROUPS = 4;
/** By custom, a standardised difference beyond this is an imbalance. */
export const IMBALANCE = 0.1;

const SUMMARIES: Record<string, string> = {
  mean: "mean (SD)",
  median: "median (quartiles)",
  count: "n (%)",
};

function cellOf(row: Estimate | undefined, decimals: number): string {
  if (!row) return "";
  const { summary, estimate, share } = row;
  if (estimate === undefined) return NOT_ESTIMATED;
  const number = (field: string): string =>
    typeof row[field] === "number" ? fixed(row[field], decimals) : "?";
  if (summary === "mean")
    return joined([number("estimate"), "stdDev" in row && `(${number("stdDev")})`]);
  if (summary === "median")
    return `${number("estimate")} (${number("lowerQuartile")} to ${number("upperQuartile")})`;
  return joined([formatCount(estimate), typeof share === "number" && `(${fixed(100 * share, 1)})`]);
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
  const of = (...kinds: string[]): Estimate[] =>
    all.filter(({ summary }) => kinds.includes(String(summary)));
  const [sizes, gaps, rows] = [of("people"), of("smd"), of("mean", "median", "count", "missing")];
  const lines = grouped(rows, ({ column }) => column).flatMap(([column, own]) => {
    const heading = joined([names.withUnit(column), SUMMARIES[String(own[0]!.summary)]], ", ");
    const parts = grouped(own, ({ summary, level }) => JSON.stringify([summary, level]));
    return parts.map(([, cells], at) => {
      const { summary, level } = cells[0]!;
      const isMain = summary === "mean" || summary === "median";
      const label =
        summary === "missing" ? "Missing" : names.group(undefined, level).replaceAll("<=", "≤");
      return {
        ...{ cells, decimals: decimalsOf(cells) },
        ...(isMain ? { label: heading, section: undefined } : { label, section: heading }),
        gap: at === 0 ? gaps.find((gap) => gap.column === column) : undefined,
      };
    });
  });
  const groups = [...new Set(rows.map(({ group }) => group))].sort(
    (a, b) => Number(b === undefined) - Number(a === undefined),
  );
  const arms = groups.map((group): Column => {
    const size = sizes.find((row) => row.group === group)?.estimate;
    return [
      joined([
        groupOf({ group }) ?? "Overall",
        size !== undefined && `(n\u00a0=\u00a0${formatCount(size)})`,
      ]),
      lines.map(({ cells, decimals }) =>
        cellOf(
          cells.find((cell) => cell.group === group),
          decimals,
        ),
      ),
    ];
  });
  const differences = lines.map(({ gap }) =>
    gap?.estimate === undefined ? "" : fixed(gap.estimate, 2),
  );
  const tables = inRuns(arms, MOST_GROUPS).flatMap((part, at, parts) =>
    textTable({
      title: title + partOf(at, parts),
      sections: lines.map(({ section }) => section),
      columns: [
        ["Characteristic", lines.map(({ label }) => label)],
        ...part,
        ["SMD", at === parts.length - 1 ? differences : []],
      ],
      notes: [
        joined([
          "Every number is noisy.",
          of("count").length > 0 && "Percentages are of the people with a value.",
          gaps.length > 0 && "SMD: standardised mean difference.",
        ]),
      ],
    }),
  );
  return {
    exhibits: [...tables, ...(gaps.length > 0 ? balance(subject, gaps) : margins(subject, rows))],
    methods: [
      `Each characteristic was summarised on its own${subject.by}.`,
      of("count").length > 0 && "Categories were counted, with noise on every count.",
      of("mean").length > 0 &&
        "Means and standard deviations came from noisy sums of clamped values.",
      of("median").length > 0 && "Medians and quartiles were read from noisy histograms.",
      gaps.length > 0 &&
        "Groups were compared by standardised differences, computed from those summaries.",
    ],
  };
}

function balance({ names, by }: Subject, gaps: Estimate[]): Exhibit[] {
  return forest({
    title: `Standardised differences${by}`,
    caption: `Dashed lines are at ±${IMBALANCE}.`,
    ...{ heading: "SMD", axis: "Standardised mean difference", reference: [-IMBALANCE, IMBALANCE] },
    rows: gaps.map((row) => ({
      ...row,
      label: names.label(row.column),
      text: formatInterval(row, 2),
    })),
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
