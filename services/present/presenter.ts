// What a method's present.ts is given, and gives. It runs in a browser too, so it imports types and
// this folder, and nothing that computes. Results of earlier releases reach it as they were stored.
import type { AnalysisResult, Estimate } from "../results/result.js";
import type { About, Fields } from "../results/about.js";
import { Names } from "./names.js";
import { percent } from "../base/numbers.js";
import type { Chart } from "./plots/chart.js";
import type { TextTable } from "./table.js";

export type Exhibit = TextTable | Chart;

/** One analysis, as its presenter reads it. */
export class Subject<Details = unknown> {
  /** Partial, since an earlier release or a withheld fit has fewer. */
  readonly details: Partial<Details>;
  /** The method's fields, where they are known. They supply names, never what was found. */
  readonly fields: Fields;
  readonly names: Names;
  /** "95% CI". */
  readonly interval: string;
  private untaken: Estimate[];
  private readonly labels = new Map<string, string>();

  constructor(
    readonly result: AnalysisResult,
    readonly about: About | undefined,
  ) {
    this.details = result.details as Partial<Details>;
    this.fields = about?.fields ?? {};
    this.names = new Names(about?.columns ?? {}, result.sites);
    this.interval = `${percent(result.level)} CI`;
    this.untaken = result.estimates;
  }

  /** Claims rows for an exhibit. Those that nothing claims are shown in a plain table at the end. */
  take(isWanted: (row: Estimate) => unknown = () => true): Estimate[] {
    const taken = this.untaken.filter(isWanted);
    this.untaken = this.untaken.filter((row) => !isWanted(row));
    return taken;
  }

  /** A coefficient's label, which warnings then use too. */
  labelOf(term: string, terms: readonly string[]): string {
    const label = this.names.term(term, terms);
    if (label.includes(": ")) this.rename(term, label);
    return label;
  }

  /** Has warnings name a row as its table does. */
  rename(term: string, label: string): void {
    this.labels.set(term, label);
  }

  reworded(warning: string): string {
    if (this.labels.size === 0) return warning;
    const terms = [...this.labels.keys()]
      .sort((a, b) => b.length - a.length)
      .map((term) => term.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&"));
    const whole = new RegExp(`(?<=^|[ ,])(${terms.join("|")})(?=[.:;]?($|[ ,]))`, "g");
    return warning.replace(whole, (term) => `“${this.labels.get(term)}”`);
  }

  /** The label of a row's subgroup, or its group of `by`, if it has one. */
  readonly groupOf = ({
    group,
    subgroup,
  }: {
    group?: string | undefined;
    subgroup?: unknown;
  }): string | undefined =>
    group === undefined ? undefined : this.names.group(subgroup ?? this.fields.by, group);

  /** ", by sex", or nothing. */
  get by(): string {
    return this.fields.by === undefined ? "" : `, by ${this.names.label(this.fields.by)}`;
  }
}

export interface Shown {
  /** What was asked, as a title: "Mean of age, by sex". */
  question: string;
  exhibits: Exhibit[];
  /** What to say if there is no table. */
  nothing?: string;
  /** Sentences for a paper's Methods, each true of this very result. */
  methods: (string | false | undefined)[];
  /** How its model was solved. A report says that once, for all of its analyses. */
  solver?: string | undefined;
  /** What its intervals allow for, where that is not simply sampling and the privacy noise. */
  intervals?: string | undefined;
}

export type Presenter<Details = unknown> = (subject: Subject<Details>) => Shown;
