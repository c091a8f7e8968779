import { byHarm } from "../services/planning/expectation.js";
import type { AnalysisPlan, Plan, PlannedEstimate } from "../services/planning/schema.js";
import { formatLoss, formatNumber } from "../services/base/numbers.js";
import { print, printTable } from "./output.js";

const MOST_ROWS = 20;

const isNumber = (value: unknown): value is number => typeof value === "number";

const rough = (value: unknown): string =>
  isNumber(value) ? formatNumber(+value.toPrecision(3)) : "";

export function printPlan(plan: Plan): void {
  printWorst(plan);
  for (const analysis of plan.analyses) {
    const isShare = plan.analyses.length > 1;
    print(isShare ? `${analysis.name}: ${analysis.question}` : `Plan for ${analysis.question}`);
    if (isShare) print(`It brings ${formatLoss(analysis.privacy)} to the study's budget.`);
    print("");
    printCurve(analysis, plan.cost.epsilon);
    printEstimates(analysis);
    const notes = [
      ...conclusions(analysis),
      ...analysis.warnings.map((text) => `Warning: ${text}`),
    ];
    if (notes.length > 0) print(`${notes.join("\n")}\n`);
  }
  print(`Cost:     ${formatLoss(plan.cost)}, ${plan.trust} trust`);
  if (plan.reserved.rho > plan.cost.rho) {
    print(`Reserved: ${formatLoss(plan.reserved)}, with a spare round for a dropout`);
  }
  print(`Assumed:  ${plan.assumptions.join("\n          ")}`);
}

const labelOf = ({ term, subgroup, group, time }: PlannedEstimate): string =>
  [term, subgroup ? `${subgroup} = ${group}` : group, time]
    .filter((part) => part !== undefined)
    .join(", ");

const ratioOf = ({ width, noiselessWidth }: PlannedEstimate): string =>
  width && noiselessWidth ? (width / noiselessWidth).toFixed(1) : "";

function printWorst({ worst, analyses }: Plan): void {
  if (!worst || analyses.flatMap(({ estimates }) => estimates).length < 2) return;
  const where = analyses.length > 1 ? ` in ${worst.analysis}` : "";
  const fate =
    worst.width === undefined
      ? "Most runs gave it no interval."
      : `Its interval is ${rough(worst.width)} wide, ${ratioOf(worst)} times its width with no noise.`;
  print(`Noise does most harm to ${labelOf(worst)}${where}. ${fate}\n`);
}

function printCurve({ curve, term, runs, details = {} }: AnalysisPlan, own: number): void {
  const figures = curve.map((point) => figuresOf(point.details));
  const columns: [string, unknown[]][] = [
    [`Width of ${term}`, curve.map((point) => point.width)],
    [runs > 0 ? `Power in ${runs} runs` : "Power", curve.map((point) => point.power)],
    ...[...figuresOf(details).keys()].map((name): [string, unknown[]] => [
      inWords(name),
      figures.map((all) => all.get(name)),
    ]),
  ];
  const shown = columns.filter(([, cells], at) => (at < 2 ? cells.some(isNumber) : varies(cells)));
  const rows = curve.map(({ epsilon }, at) => [
    rough(epsilon),
    ...shown.map(([, cells]) => rough(cells[at])),
    epsilon === own ? "← this study" : "",
  ]);
  printTable([["Study's ε", ...shown.map(([title]) => title), ""], ...rows]);
  for (const [title, cells] of columns.slice(2)) {
    if (!varies(cells) && cells[0]) print(`${title}: ${rough(cells[0]) || String(cells[0])}`);
  }
  print("");
}

const varies = (cells: unknown[]): boolean => new Set(cells).size > 1;

/** A forecast's plain figures, and the power of each alternative that it weighs. */
function figuresOf(details: AnalysisPlan["details"] = {}): Map<string, unknown> {
  return new Map(
    Object.entries(details).flatMap(([name, value]): [string, unknown][] => {
      if (typeof value !== "object" || value === null)
        return name === "power" ? [] : [[name, value]];
      return "power" in value ? [[`power, ${name}`, value.power]] : [];
    }),
  );
}

const inWords = (name: string): string =>
  name[0]!.toUpperCase() + name.slice(1).replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);

function printEstimates({ estimates }: AnalysisPlan): void {
  if (estimates.length < 2) return;
  const rows = byHarm(estimates)
    .slice(0, MOST_ROWS)
    .map((row) => [labelOf(row), rough(row.width), rough(row.noiselessWidth), ratioOf(row)]);
  printTable([["Estimate", "Width", "With no noise", "Ratio"], ...rows]);
  if (estimates.length > MOST_ROWS) print("… and more; --json gives them.");
  print("");
}

function conclusions({ noiselessWidth, needed }: AnalysisPlan): string[] {
  const lines = noiselessWidth ? [`With no noise the width is ${rough(noiselessWidth)}.`] : [];
  if (!needed) return lines;
  const wanted = `A width of ${formatNumber(needed.width)}`;
  if (needed.privacy) return [...lines, `${wanted} needs about ${formatLoss(needed.privacy)}.`];
  const people = needed.people ? `; it needs at least ${rough(needed.people)} people` : "";
  return [...lines, `${wanted} is out of reach of any budget${people}.`];
}
