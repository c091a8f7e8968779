/** A calibration as tables: one for each kind of check, with a column for each size and budget. */
import { FALSE_ALARM, type Calibration, type Cell } from "./calibrate.js";
import { NOMINAL, type Kind } from "./checks.js";

const TITLES: Record<Kind, string> = {
  coverage: "Coverage",
  level: "Level",
  fdr: "False discovery rate",
};
/** A smaller share of withheld answers is not mentioned. */
export const WITHHELD_SHOWN = 0.05;

/** In per cent, and for intervals as coverage. */
export const shownRate = (kind: Kind, errorRate: number): number =>
  100 * (kind === "coverage" ? 1 - errorRate : errorRate);

export const rowOf = ({ scenario, of }: Cell): string => `${scenario}: ${of}`;
export const columnOf = ({ people, epsilon }: Cell): string => `n ${people}, ε ${epsilon}`;

export interface Section {
  kind: Kind;
  title: string;
  cells: Cell[];
  /** The first row holds the titles. */
  table: string[][];
}

function textOf({ kind, errorRate, stdError, withheld, flag, trials }: Cell): string {
  if (trials === 0) return "none";
  return [
    `${shownRate(kind, errorRate).toFixed(1)} ± ${(100 * stdError).toFixed(1)}`,
    ...(flag ? [flag === "off" ? "OFF" : flag] : []),
    ...(withheld >= WITHHELD_SHOWN ? [`(${Math.round(100 * withheld)}% none)`] : []),
  ].join(" ");
}

export function sectionsOf(calibration: Calibration): Section[] {
  return (Object.keys(TITLES) as Kind[]).flatMap((kind) => {
    const cells = calibration.cells.filter((cell) => cell.kind === kind);
    if (cells.length === 0) return [];
    const rows = [...new Set(cells.map(rowOf))].map((row) => [
      row,
      ...cells.filter((cell) => rowOf(cell) === row).map(textOf),
    ]);
    const title = `${TITLES[kind]}, nominally ${shownRate(kind, NOMINAL[kind])}%`;
    return { kind, title, cells, table: [["", ...new Set(cells.map(columnOf))], ...rows] };
  });
}

export function noteOn({ runs, seed, cells }: Calibration): string {
  const count = (flag: string): number => cells.filter((cell) => cell.flag === flag).length;
  return (
    `Each cell is a percentage over ${runs} runs (seed ${seed}), ± its Monte Carlo standard error. ` +
    `Of ${cells.length} cells, ${count("off")} are OFF and ` +
    `${count("cautious")} cautious, at a ${100 * FALSE_ALARM}% chance of any false flag on each side.`
  );
}

export const imagePath = (kind: Kind): string => `images/calibration-${kind}.svg`;

const MARKER = "<!-- veilsum calibrate writes all that follows -->";

/** The cell that errs most often, and any that are off. */
function summaryOf({ cells, kind }: Section): string {
  const describe = (cell: Cell): string =>
    `\`${rowOf(cell)}\` at ${columnOf(cell)}: ${textOf(cell)}`;
  const answered = cells.filter(({ trials }) => trials > 0);
  const [worst] = answered.toSorted((a, b) => b.errorRate - a.errorRate);
  const off = answered.filter(({ flag }) => flag === "off");
  if (off.length > 0) return off.map((cell) => `- ${describe(cell)}`).join("\n");
  return worst ? `The ${kind === "coverage" ? "lowest" : "highest"} is ${describe(worst)}.` : "";
}

/** Keeps what `page` says above the marker, and replaces the rest. */
export function withPlots(page: string, calibration: Calibration): string {
  const sections = sectionsOf(calibration).flatMap((section) => [
    `## ${section.title}`,
    summaryOf(section),
    `![${section.title}](${imagePath(section.kind)})`,
  ]);
  const parts = [page.split(MARKER)[0]!.trimEnd(), MARKER, noteOn(calibration), ...sections];
  return `${parts.filter(Boolean).join("\n\n")}\n`;
}
