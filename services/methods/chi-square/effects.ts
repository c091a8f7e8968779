import { quoted } from "../../base/errors.js";
import type { Estimate } from "../../results/result.js";
import { noisyShare, type Share } from "../../estimation/noisy-share.js";
import type { NoisyTable } from "../../estimation/noisy-table.js";
import type { Crossing } from "./crossing.js";

/** A scale on which an effect is the difference between two risks. */
interface Scale {
  term: string;
  to(risk: number): number;
  slope(risk: number): number;
  isLog: boolean;
}

const SCALES: Scale[] = [
  {
    term: "odds ratio",
    to: (risk) => Math.log(risk / (1 - risk)),
    slope: (risk) => 1 / (risk * (1 - risk)),
    isLog: true,
  },
  { term: "risk ratio", to: Math.log, slope: (risk) => 1 / risk, isLog: true },
  { term: "risk difference", to: (risk) => risk, slope: () => 1, isLog: false },
];

/** A cell below this counts as empty. It stands in for such a cell at an interval's centre. */
const HALF_A_PERSON = 0.5;

interface Risk extends Share {
  centre: number;
  hasEmptyCell: boolean;
}

/**
 * The effects in a 2 × 2 table: the risk of the second column, in the second row against the first.
 * Each interval joins the two risks' own, by Zou and Donner's recovery of variance estimates.
 */
export function effectsOf(table: NoisyTable, level: number): Estimate[] {
  const [control, treated] = [riskIn(table, 0, level), riskIn(table, 1, level)];
  return SCALES.map((scale) => {
    const [one, other] = [onScale(treated, scale), onScale(control, scale)];
    const centre = one.centre - other.centre;
    const low = centre - Math.hypot(one.below, other.above);
    const high = centre + Math.hypot(one.above, other.below);
    const estimate = scale.to(treated.estimate) - scale.to(control.estimate);
    const stdError = Math.hypot(one.stdError, other.stdError);
    const { term } = scale;
    if (!scale.isLog) return { term, estimate, stdError, low, high };
    const interval = { term, low: Math.exp(low), high: Math.exp(high) };
    if (treated.hasEmptyCell || control.hasEmptyCell) return interval;
    return { ...interval, estimate: Math.exp(estimate), logStdError: stdError };
  });
}

function riskIn({ counts, noise: { law, copies } }: NoisyTable, row: number, level: number): Risk {
  const [without, events] = [counts[2 * row]!, counts[2 * row + 1]!];
  const share = noisyShare({ count: events, copies }, { count: without, copies }, law, level);
  const [some, others] = [Math.max(events, HALF_A_PERSON), Math.max(without, HALF_A_PERSON)];
  const hasEmptyCell = Math.min(events, without) < HALF_A_PERSON;
  return { ...share, centre: some / (some + others), hasEmptyCell };
}

function onScale(
  risk: Risk,
  scale: Scale,
): { centre: number; below: number; above: number; stdError: number } {
  const centre = scale.to(scale.isLog || Number.isNaN(risk.estimate) ? risk.centre : risk.estimate);
  return {
    centre,
    below: centre - scale.to(risk.low),
    above: scale.to(risk.high) - centre,
    stdError: risk.stdError * scale.slope(risk.centre),
  };
}

/** What the effects compare, in words. */
export function describeEffects({ rows, columns, names }: Crossing): string {
  const [control, treated] = rows.levels.map(quoted);
  const event = quoted(columns.levels[1]!);
  return `the risk that ${names.columns} is ${event}, where ${names.rows} is ${treated} against ${control}`;
}

export function effectWarnings(effects: Estimate[]): string[] {
  const isOpen = ({ estimate, low, high }: Estimate): boolean =>
    estimate === undefined || low === 0 || high === Infinity;
  if (!effects.some(isOpen)) return [];
  return [
    "A cell is empty, or too small to tell from empty through the noise, so a ratio may have " +
      "no estimate, or no limit on one side.",
  ];
}
