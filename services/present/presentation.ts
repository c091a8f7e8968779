// A result in words, tables and figures. The console, the terminal and reports all show this.
import { PRESENTERS } from "../methods/presenters.js";
import type { AnalysisResult } from "../results/result.js";
import { aboutOf, type About, type Fields } from "../results/about.js";
import { remainder } from "./effects.js";
import { formatCount, percent } from "../base/numbers.js";
import type { Chart } from "./plots/chart.js";
import { Subject, type Shown } from "./presenter.js";
import type { ReportSource } from "./report/source.js";
import type { TextTable } from "./table.js";
import { capitalised, given, joined, listed, wordFor } from "./words.js";

const UNREAD = "This release cannot describe the result further, so its rows are shown as stored.";

export interface Presentation {
  /** The analysis's name, in a study of several. */
  name: string | undefined;
  /** What was asked, and of whom: "Mean of age, where sex == "F"". */
  question: string;
  result: AnalysisResult;
  /** Whom it is about: the filter, the cohorts, a person's rows, and who was dropped. */
  facts: Record<string, string>;
  /** With coefficients named as the tables name them. */
  warnings: string[];
  tables: TextTable[];
  /** Said in place of tables, if there are none. */
  nothing: string | undefined;
  charts: Chart[];
  /** What the intervals allow for, and what the columns mean. */
  notes: string[];
  /** A paragraph for a paper. */
  methods: string;
  /** The sentences of that paragraph which other analyses would repeat, kept apart from it. */
  common: string[];
}

/** Each analysis of a result. One stored without `about` gets it from its study, if that is given. */
export function present({ result, study, dictionary }: ReportSource): Presentation[] {
  const entries = result.analyses ? (study?.analyses as Fields[] | undefined) : [study];
  return (result.analyses ?? [result]).map((analysis, at) => {
    const about = analysis.about ?? (study && aboutOf(study, entries?.[at] ?? {}, dictionary));
    return presentAnalysis(analysis, about, result.analyses?.[at]!.name);
  });
}

export function presentAnalysis(
  result: AnalysisResult,
  about = result.about,
  name?: string,
): Presentation {
  const { level, estimates } = result;
  const [subject, shown] = shownBy(result, about);
  const rest = remainder(subject, shown.exhibits.length > 0 ? "Other estimates" : "Estimates");
  const exhibits = [...shown.exhibits, ...rest];
  const tables = exhibits.filter((exhibit) => "columns" in exhibit);
  const among = qualifiers(about, subject);
  const hasIntervals =
    shown.intervals === UNREAD || estimates.some(({ low, high }) => (low ?? high) !== undefined);
  const special = hasIntervals && shown.intervals;
  const usual =
    hasIntervals &&
    !special &&
    `${percent(level)} intervals allow for sampling and the privacy noise.`;
  const [rows, people] = [rowsOf(about), peopleOf(result, about)];
  const facts = {
    Filter: about?.where,
    Cohorts: about?.cohorts?.join(", "),
    Rows: rows && `Each person counts by ${rows}`,
    People: people && `About ${people}`,
  };
  return {
    ...{ name, result, question: joined([shown.question, among], ", ") },
    facts: Object.fromEntries(Object.entries(facts).filter(([, text]) => text)) as Record<
      string,
      string
    >,
    warnings: result.warnings.map((warning) => subject.reworded(warning)),
    tables,
    nothing: tables.length > 0 ? undefined : (shown.nothing ?? "There are no estimates."),
    charts: exhibits
      .filter((exhibit) => "options" in exhibit)
      .map((chart) => ({ ...chart, subtitle: among ? capitalised(among) : undefined })),
    notes: given([special, usual && `The ${usual}`, joined(subject.names.glossary(), ". ")]),
    common: given([shown.solver, usual && `Unless stated otherwise, ${usual}`]),
    methods: joined([
      about?.where && `Only rows where ${about.where} were included.`,
      about?.cohorts && `People were ${cohortsOf(about)}.`,
      rows && `Each person counted by ${rows}.`,
      ...shown.methods,
      special,
      people && `By noisy counts, about ${people}.`,
    ]),
  };
}

/** A result that was paid for is shown even if its method is unknown here, or its details are odd. */
function shownBy(result: AnalysisResult, about: About | undefined): [Subject, Shown] {
  const { method } = result;
  const subject = new Subject<never>(result, about);
  try {
    const presenter = PRESENTERS.get(method);
    if (presenter) return [subject, presenter(subject)];
  } catch {
    // Every row is in the plain table below.
  }
  const shown = {
    question: capitalised(method),
    exhibits: [],
    methods: [`The method was ${method}.`],
  };
  return [new Subject(result, about), { ...shown, intervals: UNREAD }];
}

/** What a title must add to be true, since a figure goes into a paper without the facts beside it. */
function qualifiers(about: About | undefined, { fields, names }: Subject): string {
  const { perPerson, propensity, weights } = fields;
  const isReduced = about?.person !== undefined && (perPerson ?? "mean") !== "mean";
  return joined(
    [
      isReduced && `each person by ${rowsOf(about)}`,
      propensity !== undefined && "weighted by propensity",
      weights !== undefined && `weighted by ${names.label((weights as Fields).column)}`,
      about?.where && `where ${about.where}`,
      cohortsOf(about),
    ],
    ", ",
  );
}

const cohortsOf = (about: About | undefined): string | undefined =>
  about?.cohorts && `in the cohort${about.cohorts.length > 1 ? "s" : ""} ${listed(about.cohorts)}`;

const REDUCTIONS = {
  mean: "the mean of their rows",
  sum: "the sum of their rows",
  max: "the largest of their rows",
  first: "their first row",
  last: "their last row",
};

/** Nothing is reduced where each row is a person. */
function rowsOf(about: About | undefined): string | undefined {
  if (about?.person === undefined) return undefined;
  const { perPerson, maxRows } = about.fields;
  if (perPerson !== undefined) return wordFor(perPerson, REDUCTIONS);
  if (typeof maxRows !== "number") return undefined;
  return `at most ${maxRows} of their rows, picked at random`;
}

function peopleOf({ people }: AnalysisResult, about: About | undefined): string | undefined {
  if (!people) return undefined;
  const used = `${formatCount(people.used)} people were used`;
  if (people.dropped === undefined) return used;
  if (people.dropped === 0) return `${used}, and none seem to have been dropped`;
  const split = about?.person === undefined ? "" : ", or for rows in different groups";
  return `${used}, and ${formatCount(people.dropped)} dropped for a missing or unlisted value${split}`;
}
