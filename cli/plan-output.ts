import type { AnalysisPlan, Plan } from "../services/planning/schema.js";
import { formatLoss, formatNumber } from "../services/present/numbers.js";
import { print, printTable } from "./output.js";

type Point = AnalysisPlan["curve"][number];

const MOST_ROWS = 30;

const rough = (value: number | undefined): string =>
  value === undefined ? "" : formatNumber(+value.toPrecision(3));

export function printPlan(plan: Plan): void {
  for (const analysis of plan.analyses) {
    const isShare = plan.analyses.length > 1;
    print(isShare ? `${analysis.name}: ${analysis.question}` : `Plan for ${analysis.question}`);
    if (isShare) print(`Its share is ${formatLoss(analysis.privacy)}.`);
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

function printCurve({ curve, term, runs }: AnalysisPlan, own: number): void {
  const columns: [string, (point: Point) => string][] = [
    ["Study's ε", (point) => rough(point.epsilon)],
  ];
  if (term !== undefined) columns.push([`Width of ${term}`, (point) => rough(point.width)]);
  if (curve.some((point) => point.power !== undefined)) {
    columns.push([`Power in ${runs} runs`, ({ power }) => power?.toFixed(2) ?? ""]);
  }
  const forecast = Object.entries(curve.find((point) => point.epsilon === own)?.details ?? {});
  for (const [name] of forecast.filter(([, value]) => typeof value === "number")) {
    columns.push([inWords(name), (point) => rough(point.details?.[name] as number | undefined)]);
  }
  columns.push(["", (point) => (point.epsilon === own ? "← this study" : "")]);
  const rows = curve.map((point) => columns.map(([, cell]) => cell(point)));
  printTable([columns.map(([title]) => title), ...rows]);
  print("");
}

const inWords = (name: string): string =>
  name[0]!.toUpperCase() + name.slice(1).replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);

function printEstimates({ estimates }: AnalysisPlan): void {
  if (estimates.length < 2) return;
  const rows = estimates
    .slice(0, MOST_ROWS)
    .map(({ term, group, time, width }) => [
      [term, group, time].filter((part) => part !== undefined).join(", "),
      rough(width),
    ]);
  printTable([["Estimate", "Width"], ...rows]);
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
