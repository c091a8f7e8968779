import { cellsOf, effects, isTest } from "../../present/effects.js";
import { coefficients } from "../../present/models.js";
import { formatCount, formatNumber, inPercent } from "../../present/numbers.js";
import { curveCharts, type CurvePoint } from "../../present/plots/survival.js";
import type { Exhibit, Shown, Subject } from "../../present/presenter.js";
import { after } from "../../present/report/papers.js";
import { grouped, joined } from "../../present/words.js";
import type { Estimate } from "../../results/result.js";

interface Curve {
  group?: string;
  stratum?: string | undefined;
  arm?: string | undefined;
  people?: number;
  points: CurvePoint[];
}

interface Details {
  curves: Curve[];
  model: string;
  meanWeight: number;
}

const MOST_TIMES = 8;
const DIFFERENCE = "restricted mean: ";

/** The first release listed each stratum's own curve, then its arms' as "stratum, arm". */
function sorted(curves: Curve[]): Curve[] {
  if (curves.some(({ stratum, arm }) => (stratum ?? arm) !== undefined)) return curves;
  if (curves[0]?.group === undefined) return curves.map((one) => ({ ...one, arm: one.group }));
  let stratum = curves[0].group;
  return curves.map(({ group = "", ...curve }) => {
    if (!group.startsWith(`${stratum}, `)) return { ...curve, group, stratum: (stratum = group) };
    return { ...curve, group, stratum, arm: group.slice(stratum.length + 2) };
  });
}

/** With no `times` asked for there is a row for each cut of the grid, which is too many to print. */
function thinned(rows: Estimate[]): Estimate[] {
  const times = [...new Set(rows.map(({ time }) => time!))].sort((a, b) => b - a);
  const stride = Math.ceil(times.length / MOST_TIMES);
  return rows.filter(({ time }) => times.indexOf(time!) % stride === 0);
}

export default function present(subject: Subject<Details>): Shown {
  const { names, fields, details, result } = subject;
  const curves = sorted(details.curves ?? []);
  const event = names.label(fields.event, "the event");
  const unit = names.unit(fields.time);
  const at = ({ time }: Estimate): string => joined([formatNumber(time!), unit]);
  const stratumOf = ({ stratum }: Partial<Curve>): string | undefined =>
    stratum && names.group(fields.by ?? fields.strata, stratum);
  const armOf = ({ arm }: Partial<Curve>): string | undefined =>
    arm && names.group(fields.group, arm);
  const whose = ({ group }: Estimate): string => {
    const curve = curves.find((one) => one.group === group) ?? { arm: group };
    return joined([stratumOf(curve), armOf(curve)], ", ") || "Everyone";
  };

  const panels = grouped(
    curves.filter(({ points }) => points.length > 0),
    stratumOf,
  ).flatMap(([stratum, own]) => {
    const arms = own.filter(({ arm }) => arm !== undefined);
    return curveCharts({
      title: joined(["Survival", stratum], ", "),
      curves: (arms.length > 0 ? arms : own).map((curve) => ({
        label: armOf(curve) ?? "Everyone",
        points: [{ time: 0, estimate: 1, low: 1, high: 1, atRisk: curve.people }, ...curve.points],
      })),
      across: unit ? `Time (${unit})` : names.label(fields.time, "Time"),
      up: fields.event === undefined ? "Free of the event" : `Free of the event (${event})`,
      level: result.level,
      inView: curves.flatMap(({ points }) => points),
      times: (fields.times ?? []) as number[],
    });
  });
  const everyCut = subject.take(({ term }) => term === "survival");
  const shares = (fields.times as number[] | undefined)?.length ? everyCut : thinned(everyCut);
  const means = subject.take(({ term }) => term === "restricted mean");
  const gaps = subject.take(({ term }) => term.startsWith(DIFFERENCE));
  const ratios = subject.take((row) => !isTest(row) && row.term !== "log-rank");
  const gapLabel = ({ term }: Estimate): string => {
    const arms = names.levels(fields.group) ?? [];
    const arm = arms.find((one) => term === `${DIFFERENCE}${one} - ${arms[0]}`);
    return arm ? names.contrast(fields.group, arm, arms[0]) : term.slice(DIFFERENCE.length);
  };
  const inUnit = unit ? ` (${unit})` : "";
  const exhibits: Exhibit[] = [
    ...panels,
    ...effects(subject, {
      ...{ title: "Survival", rows: shares, labelled: "Time", label: at, section: whose },
      ...{ measure: "Survival, %", omitted: everyCut.length - shares.length, value: inPercent },
      before: [["At risk", cellsOf(shares, "atRisk", formatCount)]],
    }),
    ...coefficients(subject, ratios, { measure: "Hazard ratio", isRatio: true }, event),
    ...effects(subject, {
      title: `Restricted mean survival, up to ${means[0] && at(means[0])}`,
      ...{ rows: means, labelled: "Group", label: whose, measure: joined(["Mean", unit], ", ") },
    }),
    ...effects(subject, {
      title: `Difference in restricted mean survival, up to ${gaps[0] && at(gaps[0])}`,
      ...{ rows: gaps, label: gapLabel, section: subject.groupOf, reference: 0 },
      measure: joined(["Difference", unit], ", "),
      axis: `Difference in restricted mean survival${inUnit}`,
    }),
  ];
  const isFound = (rows: Estimate[]): boolean => rows.some((row) => row.estimate !== undefined);
  return {
    question: `Survival until ${event}${fields.group ? `, in the groups of ${names.label(fields.group)}` : ""}${subject.by}`,
    exhibits,
    methods: [
      panels.length > 0
        ? `Kaplan–Meier curves for ${event} were estimated from a noisy life table on grouped times, with the noise added to Greenwood's variance.`
        : "No survival curve could be estimated.",
      isFound(means) && `Restricted mean survival was taken up to ${at(means[0]!)}.`,
      result.estimates.some((row) => row.term === "log-rank" && isTest(row)) &&
        "Groups were compared by the log-rank test.",
      isFound(ratios) &&
        `Hazard ratios came from a piecewise-exponential proportional hazards model, fitted by Newton steps on noisy sums of bounded scores ${after("Avella-Medina et al., 2023")}.`,
      details.meanWeight !== undefined && "People with extreme covariates were weighted down.",
    ],
  };
}
