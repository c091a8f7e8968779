import type { AnalysisResult, Estimate } from "../results/result.js";
import { median } from "../numerics/median.js";
import type { Budget } from "../privacy/budget.js";
import type { Entry } from "../study/schema.js";
import { atEpsilon } from "./budgets.js";
import type { Rehearsal } from "./rehearsal.js";
import { methodRoles } from "./roles.js";

/** Beyond the usual budgets, the search for a wanted width moves in steps of this factor. */
const STEP = 3;
const MOST_STEPS = 8;
const NEARLY_SURE = 0.95;
export const FEWEST_FOR_POWER = 5;

const rowKey = ({ term, subgroup, group, time }: Estimate): string =>
  JSON.stringify([term, subgroup, group, time]);

function rawWidth({ low, high }: Partial<Estimate> = {}): number {
  return low === undefined || high === undefined ? Infinity : high - low;
}

/** The results of one analysis under one budget. A run that the budget could not pay for has none. */
export class Sample {
  readonly results: (AnalysisResult | undefined)[] = [];
  private readonly widths = new Map<string, number[]>();

  add(result: AnalysisResult | undefined): void {
    this.results.push(result);
    const own = new Map<string, number[]>();
    for (const row of result?.estimates ?? []) {
      // A row with a time also counts towards the median over all its term's times.
      for (const key of new Set([rowKey(row), rowKey({ ...row, time: undefined })]))
        if (!own.get(key)?.push(rawWidth(row))) own.set(key, [rawWidth(row)]);
    }
    for (const [key, widths] of own)
      if (!this.widths.get(key)?.push(median(widths))) this.widths.set(key, [median(widths)]);
  }

  /** Infinite where most runs gave no interval. */
  width(row: Estimate): number {
    const widths = this.widths.get(rowKey(row)) ?? [];
    return median(this.results.map((_, at) => widths[at] ?? Infinity));
  }

  /** Whether most runs gave other rows of this term in its place, as bands or a time grid may. */
  replaces(row: Estimate): boolean {
    const others = this.results.filter((result) => {
      const rows = result?.estimates.filter(({ term }) => term === row.term) ?? [];
      return rows.length > 0 && !rows.some((one) => rowKey(one) === rowKey(row));
    });
    return others.length >= this.results.length / 2;
  }

  /** The share of runs whose test of `term` rejected, if the method makes one and the runs are enough. */
  power(term: string | undefined): number | undefined {
    if (this.results.length < FEWEST_FOR_POWER) return undefined;
    const verdicts = this.results.map((result) => {
      const tests = result?.estimates.filter((row) => row.pValue !== undefined) ?? [];
      const test = tests.find((row) => row.term === term) ?? tests[0];
      return test && test.pValue! < 1 - result!.level;
    });
    if (verdicts.every((verdict) => verdict === undefined)) return undefined;
    return verdicts.filter(Boolean).length / verdicts.length;
  }
}

/** An analysis's runs over a ladder of budgets for the whole study. */
export class Runs {
  rungs: { budget: Budget; sample: Sample }[];
  readonly noiseless = new Sample();

  constructor(
    private readonly rehearsal: Rehearsal,
    readonly entry: Entry,
    private readonly budget: Budget,
    multiples: readonly number[],
  ) {
    const budgets = multiples.map((multiple) => atEpsilon(budget, multiple * budget.epsilon));
    const distinct = new Map([...budgets, budget].map((one) => [one.epsilon, one]));
    this.rungs = [...distinct.values()].map((one) => ({ budget: one, sample: new Sample() }));
  }

  get own(): Sample {
    return this.rungs.find((rung) => rung.budget === this.budget)!.sample;
  }

  /**
   * The rows that have an interval when there is no noise. Where each run chooses its own times, a
   * term has one row for them all; other rows that runs name anew are left out.
   */
  get rows(): Estimate[] {
    const distinct = (rows: Estimate[]): Estimate[] => [
      ...new Map(rows.map((row) => [rowKey(row), row])).values(),
    ];
    const all = this.noiseless.results.flatMap((result) => result?.estimates ?? []);
    const bounded = distinct(all.filter((row) => rawWidth(row) < Infinity));
    const replaced = new Set(bounded.filter((row) => this.own.replaces(row)));
    const timeless = new Set(
      [...replaced].flatMap(({ term, time }) => (time === undefined ? [] : term)),
    );
    return distinct(
      bounded.flatMap((row) => {
        if (timeless.has(row.term)) return { ...row, time: undefined };
        return replaced.has(row) ? [] : row;
      }),
    );
  }

  /** One more run at the study's own budget, on the people last drawn. */
  async repeat(): Promise<void> {
    this.own.add(await this.rehearsal.run(this.entry, this.budget));
  }

  /** Runs on the people last drawn. A budget not yet tried is dropped unless `hasTime`. */
  async pass(hasTime: (budget: Budget) => boolean): Promise<void> {
    const { rehearsal, entry, own } = this;
    this.noiseless.add(await rehearsal.runNoiseless(entry));
    await this.repeat();
    for (const { budget, sample } of this.rungs) {
      if (sample !== own && (sample.results.length > 0 || hasTime(budget)))
        sample.add(await rehearsal.run(entry, budget));
    }
    this.rungs = this.rungs.filter(({ sample }) => sample.results.length > 0);
  }

  /** Adds rungs until `wanted` lies well inside the ladder's widths. It follows the first pass. */
  async reach(rows: Estimate[], wanted: number): Promise<void> {
    if (rows.length === 0 || this.widest(this.noiseless, rows) >= wanted) return;
    for (let step = 0; step < MOST_STEPS; step++) {
      const isTooWide = this.widest(this.rungs.at(-2)?.sample ?? this.own, rows) > wanted;
      const isTooNarrow = this.widest(this.rungs[0]!.sample, rows) < wanted;
      if (!isTooWide && !isTooNarrow) return;
      const { epsilon } = this.rungs.at(isTooWide ? -1 : 0)!.budget;
      const budget = atEpsilon(this.budget, isTooWide ? epsilon * STEP : epsilon / STEP);
      if (Math.abs(budget.epsilon / epsilon - 1) < 0.01) return;
      const sample = new Sample();
      sample.add(await this.rehearsal.run(this.entry, budget));
      this.rungs.splice(isTooWide ? this.rungs.length : 0, 0, { budget, sample });
    }
  }

  isCount(row: Estimate): boolean {
    return methodRoles(this.entry).isCount?.(row, this.entry.fields) ?? false;
  }

  get hasTest(): boolean {
    return this.noiseless.results.some((result) =>
      result?.estimates.some(({ pValue }) => pValue !== undefined),
    );
  }

  /** What turns a rehearsal's widths into the study's. */
  scale(row: Estimate): number {
    return this.rehearsal.shrunkBy ** (this.isCount(row) ? 0.5 : -0.5);
  }

  widest(sample: Sample, rows: Estimate[]): number {
    const widths = rows.map((row) => sample.width(row) * this.scale(row));
    return widths.length === 0 ? Infinity : widths.reduce((a, b) => Math.max(a, b));
  }

  /** Fewer people find less, so a shrunk study's power is told only where it is nearly sure. */
  power(sample: Sample, term?: string): number | undefined {
    const power = sample.power(term);
    return this.rehearsal.shrunkBy === 1 || (power ?? 0) >= NEARLY_SURE ? power : undefined;
  }

  /** A count's estimate at the study's real size. */
  size(row: Estimate): number {
    return Math.abs(row.estimate ?? 0) * this.rehearsal.shrunkBy;
  }
}
