import { cellsOf, effects, isTest } from "../../present/effects.js";
import { fittingSentences, modelExhibits, solverOf } from "../../present/models.js";
import { formatCount, formatNumber, inPercent } from "../../base/numbers.js";
import { isWeighted } from "../../estimation/is-weighted.js";
import { curveCharts } from "../../present/plots/survival.js";
import type { Exhibit, Shown, Subject as AnySubject } from "../../present/presenter.js";
import { capitalised, grouped, joined, listed } from "../../present/words.js";
import type { Estimate } from "../../results/result.js";
import type { Curve, SurvivalDetails } from "./details.js";

type Subject = AnySubject<SurvivalDetails>;

const MOST_TIMES = 8;
const DIFFERENCE = "restricted mean: ";

/** The first release listed each stratum's own curve, then its arms' as "stratum, arm". */
function curvesOf({ details: { curves = [] } }: Subject): Curve[] {
  if (curves.some(({ stratum, arm }) => (stratum ?? arm) !== undefined)) return curves;
  if (curves[0]?.group === undefined) return curves.map((one) => ({ ...one, arm: one.group }));
  let stratum = curves[0].group;
  return curves.map(({ group = "", ...curve }) => {
    if (!group.startsWith(`${stratum}, `)) return { ...curve, group, stratum: (stratum = group) };
    return { ...curve, group, stratum, arm: group.slice(stratum.length + 2) };
  });
}

function stratumOf(
  { names, fields: { by, strata } }: Subject,
  { stratum }: Partial<Curve>,
): string | undefined {
  if (stratum === undefined) return undefined;
  const outer =
    strata === undefined
      ? undefined
      : names.levels(by)?.find((level) => stratum.startsWith(`${level}, `));
  if (outer === undefined) return names.group(by ?? strata, stratum);
  return `${names.group(by, outer)}, ${names.group(strata, stratum.slice(outer.length + 2))}`;
}

const armOf = ({ names, fields }: Subject, { arm }: Partial<Curve>): string | undefined =>
  arm && names.group(fields.group, arm);

const timeOf = ({ names, fields }: Subject, time: unknown): string =>
  joined([formatNumber(Number(time)), names.unit(fields.time)]);

/** A panel for each stratum. Under competing risks it shows the event's cumulative incidence. */
function panels(subject: Subject, event: string): Exhibit[] {
  const { names, fields, result } = subject;
  const curves = curvesOf(subject).filter(({ points }) => points.length > 0);
  const isIncidence = curves.some(({ incidence }) => incidence);
  const start = Number(!isIncidence);
  const pathOf = ({ people, points, incidence = points }: Curve) => [
    { time: 0, estimate: start, low: start, high: start, atRisk: people },
    ...incidence,
  ];
  const unit = names.unit(fields.time);
  return grouped(curves, (curve) => stratumOf(subject, curve)).flatMap(([stratum, own]) => {
    const arms = own.filter(({ arm }) => arm !== undefined);
    return curveCharts({
      title: joined([isIncidence ? "Cumulative incidence" : "Survival", stratum], ", "),
      curves: (arms.length > 0 ? arms : own).map((curve) => ({
        label: armOf(subject, curve) ?? "Everyone",
        points: pathOf(curve),
      })),
      across: unit
        ? `Time (${unit})`
        : `Time${fields.time ? ` (${names.label(fields.time)})` : ""}`,
      up: isIncidence
        ? `Cumulative incidence of ${event}`
        : `Free of the event${fields.event ? ` (${event})` : ""}`,
      ...{
        level: result.level,
        inView: curves.flatMap(pathOf),
        times: [fields.times ?? []].flat() as number[],
      },
    });
  });
}

/** With no `times` asked for there is a row for each cut of the grid, which is too many to print. */
function thinned({ fields }: Subject, rows: Estimate[]): Estimate[] {
  if ([fields.times ?? []].flat().length > 0) return rows;
  const times = [...new Set(rows.map(({ time }) => time!))].sort((a, b) => b - a);
  const stride = Math.ceil(times.length / MOST_TIMES);
  return rows.filter(({ time }) => times.indexOf(time!) % stride === 0);
}

/** The tables that are read from the curves. */
function fromCurves(subject: Subject, event: string): Exhibit[] {
  const { names, fields } = subject;
  const [curves, unit] = [curvesOf(subject), names.unit(fields.time)];
  const whose = ({ group }: Estimate): string => {
    const curve = curves.find((one) => one.group === group) ?? { arm: group };
    return joined([stratumOf(subject, curve), armOf(subject, curve)], ", ") || "Everyone";
  };
  function atTimes(term: string, title: string, measure: string): Exhibit[] {
    const all = subject.take((row) => row.term === term);
    const rows = thinned(subject, all);
    return effects(subject, {
      ...{ title, rows, measure, labelled: "Time", section: whose, value: inPercent },
      label: ({ time }) => timeOf(subject, time),
      before: [["At risk", cellsOf(rows, "atRisk", formatCount)]],
      omitted: all.length - rows.length,
    });
  }
  const means = subject.take(({ term }) => term === "restricted mean");
  const gaps = subject.take(({ term }) => term.startsWith(DIFFERENCE));
  const survival = fields.competing ? "survival free of both events" : "survival";
  const upTo = means[0] ? `, up to ${timeOf(subject, means[0].time)}` : "";
  const gapLabel = ({ term }: Estimate): string => {
    const arms = [...new Set(curves.flatMap(({ arm }) => arm ?? []))];
    const arm = arms.find((one) => term === `${DIFFERENCE}${one} - ${arms[0]}`);
    return arm ? names.contrast(fields.group, arm, arms[0]) : term.slice(DIFFERENCE.length);
  };
  return [
    ...atTimes("cumulative incidence", `Cumulative incidence of ${event}`, "Incidence, %"),
    ...atTimes("survival", capitalised(survival), "Survival, %"),
    ...effects(subject, {
      ...{
        title: `Restricted mean ${survival}${upTo}`,
        rows: means,
        labelled: "Group",
        label: whose,
      },
      measure: joined(["Mean", unit], ", "),
    }),
    ...effects(subject, {
      ...{ title: `Difference in restricted mean ${survival}${upTo}`, rows: gaps, reference: 0 },
      ...{ label: gapLabel, section: subject.groupOf, measure: joined(["Difference", unit], ", ") },
      axis: `Difference in restricted mean ${survival}${unit ? ` (${unit})` : ""}`,
    }),
  ];
}

function methodsOf(subject: Subject, event: string): Shown["methods"] {
  const { names, fields, details, result } = subject;
  const found = (isWanted: (row: Estimate) => unknown): Estimate | undefined =>
    result.estimates.find((row) => (row.estimate ?? row.pValue) !== undefined && isWanted(row));
  if (!details.curves?.some(({ points }) => points.length > 0))
    return ["No survival curve could be estimated."];
  const mean = found(({ term }) => term === "restricted mean");
  const hasRatios = found((row) => row.time === undefined && !isTest(row));
  const model = details.model === "Cox" ? "Cox" : "piecewise-exponential";
  const stratified =
    fields.strata === undefined ? "" : `, stratified by ${names.label(fields.strata)}`;
  const splits = [fields.splits ?? []].flat().map((time) => timeOf(subject, time));
  return [
    `Kaplan–Meier curves were estimated from a noisy life table of ${fields.competing ? "either event" : event} on grouped times, with the noise added to Greenwood's variance.`,
    fields.entry !== undefined && `People came under risk at ${names.label(fields.entry)}.`,
    found(({ term }) => term === "cumulative incidence") &&
      `The cumulative incidence of ${event} was estimated by the Aalen–Johansen method, with ${names.label(fields.competing, "another event")} as a competing event; hazards are cause-specific.`,
    mean && `Restricted mean survival was taken up to ${timeOf(subject, mean.time)}.`,
    found(({ term }) => term === "log-rank") &&
      `Groups were compared by the log-rank test${stratified}.`,
    ...(hasRatios
      ? [
          `Hazard ratios came from a ${model} proportional hazards model${stratified}${model === "Cox" ? ", with tied times handled much as by Efron's method" : ""}.`,
          splits.length > 0 &&
            `The first term had its own hazard ratio in each period, with follow-up split at ${listed(splits)}.`,
          found(({ term }) => term.startsWith("proportional hazards: ")) &&
            `Proportional hazards were tested for each term by its score against the rank of time${splits.length > 0 ? ", and for the first term by comparing its periods" : ""}.`,
          isWeighted(fields) &&
            "Weights apply to the hazard ratios alone, and not to the curves or what is read from them.",
          ...fittingSentences(subject),
        ]
      : []),
  ];
}

export default function present(subject: Subject): Shown {
  const { names, fields } = subject;
  const event = names.label(fields.event, "the event");
  const tables = fromCurves(subject, event);
  const measure = fields.competing ? "Cause-specific hazard ratio" : "Hazard ratio";
  const arms = fields.group ? `, in the groups of ${names.label(fields.group)}` : "";
  return {
    question: `Time to ${fields.event ? `the event (${event})` : event}${arms}${subject.by}`,
    exhibits: [
      ...panels(subject, event),
      ...modelExhibits(subject, { measure, isRatio: true }, event),
      ...tables,
    ],
    solver: solverOf(subject),
    methods: methodsOf(subject, event),
  };
}
