/** Reads what to expect of an analysis off its simulated runs. */
import type { Estimate } from "../results/result.js";
import { atEpsilon, lossOf } from "./budgets.js";
import type { Runs, Sample } from "./runs.js";
import type { AnalysisPlan, Plan, PlannedEstimate, PlanRequest } from "./schema.js";
import type { Setting } from "./setting.js";

export type Expectation = Omit<AnalysisPlan, "name" | "method" | "question" | "privacy">;

/** Noise that widens an interval this many times leaves the worth of one person in 16. */
const USELESS_WIDENING = 4;
const MOST_ESTIMATES = 200;

const finite = (width: number): number | undefined => (width < Infinity ? width : undefined);

/** The rows of the term asked for, or else of the first that is not an intercept: those for everyone, if any. */
export function headlineRows(runs: Runs, term: string | undefined): Estimate[] {
  const { rows } = runs;
  // A test is judged by its power, and not by the counts that it rests on.
  const leading = runs.hasTest ? rows.filter((row) => !runs.isCount(row)) : rows;
  const asked = rows.find((row) => row.term.toLowerCase() === term?.toLowerCase());
  const first = asked ?? leading.find((row) => row.term !== "(Intercept)") ?? leading[0];
  const own = rows.filter((row) => row.term === first?.term);
  const overall = own.filter(({ group }) => group === undefined);
  return overall.length > 0 ? overall : own;
}

export function expectationOf(runs: Runs, request: PlanRequest, setting: Setting): Expectation {
  const { people, pilot } = setting;
  const rows = headlineRows(runs, request.term);
  const term = rows[0]?.term;
  const at = (sample: Sample): Pick<Expectation, "width" | "power"> => ({
    width: finite(runs.widest(sample, rows)),
    power: runs.power(sample, term),
  });
  const shortfall = shortfallOf(runs, rows);
  // What is said of made-up people even without noise tells nothing of the real ones.
  const anyway = pilot ? new Map() : usualWarnings(runs.noiseless);
  const warned = [...usualWarnings(runs.own)].filter(([kind]) => !anyway.has(kind));
  return {
    runs: runs.own.results.length,
    term,
    ...at(runs.own),
    noiselessWidth: rows.some((row) => runs.isCount(row)) ? undefined : at(runs.noiseless).width,
    curve: runs.rungs.map(({ budget, sample }) => ({ ...lossOf(budget), ...at(sample) })),
    estimates: runs.rows.slice(0, MOST_ESTIMATES).map((row) => ({
      term: row.term,
      subgroup: typeof row.subgroup === "string" ? row.subgroup : undefined,
      group: row.group,
      time: row.time,
      width: finite(runs.widest(runs.own, [row])),
      noiselessWidth: runs.isCount(row) ? undefined : finite(runs.widest(runs.noiseless, [row])),
    })),
    needed: request.width && term ? needed(runs, rows, request.width, people) : undefined,
    tooSmall: shortfall !== undefined,
    warnings: [
      ...(shortfall ? [`The budget is too small to be of use: ${shortfall}.`] : []),
      ...warned.map(([, text]) => `Most runs warned: ${text}`),
    ],
  };
}

/** How many times noise widens an interval: without end if most runs withhold it, and 0 for a count. */
const wideningOf = ({ width = Infinity, noiselessWidth }: PlannedEstimate): number =>
  noiselessWidth ? width / noiselessWidth : 0;

/** Those that noise widens most come first. */
export const byHarm = <Row extends PlannedEstimate>(rows: readonly Row[]): Row[] =>
  rows.toSorted((a, b) => wideningOf(b) - wideningOf(a) || 0);

export function worstOf(analyses: AnalysisPlan[]): Plan["worst"] {
  const rows = analyses.flatMap(({ name, estimates }) =>
    estimates
      .filter(({ term, noiselessWidth }) => term !== "(Intercept)" && noiselessWidth)
      .map((row) => ({ analysis: name, ...row })),
  );
  return byHarm(rows)[0];
}

function shortfallOf(runs: Runs, rows: Estimate[]): string | undefined {
  const { own, noiseless } = runs;
  if (rows.length === 0) {
    const [power = 1, best = 0] = [own, noiseless].map((sample) => runs.power(sample));
    const isLost = best >= 0.5 && power < best / 2;
    return isLost ? "the test mostly misses an effect that it would find without noise" : undefined;
  }
  const width = runs.widest(own, rows);
  if (width === Infinity) return "most runs gave no interval";
  if (!rows.every((row) => runs.isCount(row))) {
    const widening = width / runs.widest(noiseless, rows);
    // An estimate inside a large tie has no width without noise.
    if (!(widening > USELESS_WIDENING && widening < Infinity)) return undefined;
    return `noise makes the interval ${+widening.toPrecision(2)} times as wide`;
  }
  const meanCount = rows.reduce((sum, row) => sum + runs.size(row), 0) / rows.length;
  return width > meanCount ? "a count's interval is wider than the count" : undefined;
}

/** The method's own warnings that most runs gave, by their words without the numbers. */
function usualWarnings({ results }: Sample): Map<string, string> {
  const kinds = new Map<string, { text: string; runs: Set<number> }>();
  results.forEach((result, run) => {
    for (const text of result?.warnings ?? []) {
      const kind = text.replace(/-?\d[\d.,e+-]*/g, "");
      if (!kinds.has(kind)) kinds.set(kind, { text, runs: new Set() });
      kinds.get(kind)!.runs.add(run);
    }
  });
  const usual = [...kinds].filter(([, { runs }]) => runs.size > results.length / 2);
  return new Map(usual.map(([kind, { text }]) => [kind, text]));
}

/** Interpolates the part of the squared width that noise adds, which goes as a power of ε. */
function needed(
  runs: Runs,
  rows: Estimate[],
  width: number,
  people: number,
): Expectation["needed"] {
  const floor = runs.widest(runs.noiseless, rows);
  if (floor >= width) return { width, people: finite(Math.ceil(people * (floor / width) ** 2)) };
  const widths = runs.rungs.map(({ sample }) => runs.widest(sample, rows));
  const last = widths.findLastIndex((other) => other > width);
  const [short, enough] = [runs.rungs[last]?.budget, runs.rungs[last + 1]?.budget];
  if (!enough) return { width };
  if (!short || widths[last] === Infinity) return { width, privacy: lossOf(enough) };
  const added = (total: number): number => Math.log(Math.max(total ** 2 / floor ** 2 - 1, 1e-3));
  const [from, to] = [added(widths[last]!), added(widths[last + 1]!)];
  const along = floor > 0 && from > to ? (from - added(width)) / (from - to) : 1;
  const epsilon = short.epsilon * (enough.epsilon / short.epsilon) ** along;
  return { width, privacy: lossOf(atEpsilon(enough, +epsilon.toPrecision(3))) };
}
