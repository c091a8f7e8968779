import { lossWarnings } from "../estimation/people-lost.js";
import { quoted } from "../base/errors.js";
import type { Federation } from "../estimation/federation.js";
import { aboutOf } from "../results/about.js";
import type { AnalysisResult, Estimate, Findings, Result } from "../results/result.js";
import { publicRandom } from "../numerics/random.js";
import { describeCost, maxCost, type Cost } from "../privacy/cost.js";
import { guaranteeOf } from "../privacy/guarantee.js";
import { METHODS_VERSION } from "../methods/registry.js";
import { peopleCount } from "../statistics/count.js";
import type { Backend } from "./backend.js";
import { StudyFederation, type Progress } from "./federation.js";
import { LockStep } from "./lock-step.js";
import type { PreparedAnalysis, PreparedStudy } from "./prepare.js";
import { Sharing, type Opener } from "./sharing.js";

const ONE_COUNT = peopleCount({ selection: { values: [], groups: [], reduce: "mean" } });

export interface Start {
  /** The study's public seed. It never feeds privacy noise. */
  seed: string;
  /** The sites that accepted the study. */
  roster: string[];
  /** Why sites were absent. It gains those that are lost on the way. */
  absences?: Record<string, string>;
  /** Lets an audit see what each federation releases. */
  watch?: ((federation: Federation) => Federation) | undefined;
}

/** Runs a study's analyses together. With the same seed and totals, it gives the same result. */
export async function runStudy(
  prepared: PreparedStudy,
  backend: Backend,
  { seed, roster, absences = {}, watch = (federation) => federation }: Start,
): Promise<Result> {
  const progress: Progress = { step: 0, roster };
  const random = publicRandom(seed);
  const tasks = new LockStep(prepared, backend, progress);
  const open: Opener = (turns, { analysis, task, budget }) => {
    const own = random.fork(`${task}`);
    const account = new StudyFederation(prepared, analysis, turns, progress, own, budget);
    return { account, seen: watch(account) };
  };
  const sharing = new Sharing(prepared, tasks, open);
  const results: AnalysisResult[] = [];
  const isCurated = prepared.study.trust === "curator";
  for (const [at, analysis] of prepared.analyses.entries()) {
    tasks.start(async (turns, task) => {
      const { account, seen } = open(turns, { analysis: at, task, budget: analysis.budget });
      const findings = await analysis.run(seen, sharing.engineFor(at, account));
      const cost = isCurated ? maxCost(analysis.budget.cost, account.drawn) : account.charged;
      const countNoise = account.noiseFor(ONE_COUNT, analysis.budget).people.stdDev;
      results[at] = {
        method: analysis.method,
        ...tidy(findings),
        level: analysis.level,
        privacy: privacyOf(prepared, cost),
        sites: progress.roster,
        warnings: [
          ...lossWarnings(findings.people, countNoise, analysis, analysis.columns.dictionary),
          ...(findings.warnings ?? []),
          ...siteWarnings(prepared, analysis, progress.roster, absences),
        ],
        details: { ...findings.details },
        about: aboutOf(
          prepared.study,
          prepared.study.entries[at]!.fields,
          analysis.columns.dictionary,
        ),
      };
      sharing.end(analysis.name, findings.forOthers);
    });
  }
  await tasks.finish();
  if (!prepared.study.isList) return withGuarantee(results[0]!, prepared, backend);
  const whole = {
    method: "analyses",
    estimates: [],
    level: prepared.study.level,
    privacy: privacyOf(prepared, isCurated ? prepared.budget.cost : tasks.charged),
    sites: progress.roster,
    warnings: [],
    details: {},
    analyses: results.map((result, at) => ({ name: prepared.analyses[at]!.name, ...result })),
  };
  return withGuarantee(whole, prepared, backend);
}

function withGuarantee(
  result: Result,
  { sites, analyses }: PreparedStudy,
  { colluders, sitesPerPerson }: Backend,
): Result {
  const { person } = analyses[0]!.columns.dictionary;
  const guarantee = guaranteeOf(result.privacy, { colluders, sitesPerPerson, person, sites });
  return { ...result, guarantee, methodsVersion: METHODS_VERSION };
}

function privacyOf({ study, budget, account }: PreparedStudy, cost: Cost): Result["privacy"] {
  return {
    ...describeCost(cost, budget.delta),
    trust: study.trust,
    ...(account !== "standard" && { account }),
  };
}

function tidy({ estimates, people }: Findings): Pick<Result, "estimates" | "people"> {
  const whole = (count: number): number => Math.max(0, Math.round(count)) || 0;
  if (!people) return { estimates: estimates.map(withoutGaps) };
  const { used, dropped } = people;
  return {
    estimates: estimates.map(withoutGaps),
    people: { used: whole(used), ...(dropped !== undefined && { dropped: whole(dropped) }) },
  };
}

/** Leaves out the fields that JSON cannot hold. */
function withoutGaps(estimate: Estimate): Estimate {
  const kept: Estimate = { term: estimate.term };
  for (const field in estimate) {
    const value = estimate[field];
    if (typeof value === "number" ? Number.isFinite(value) : value !== undefined)
      kept[field] = value;
  }
  return kept;
}

function siteWarnings(
  { sites }: PreparedStudy,
  { columns }: PreparedAnalysis,
  roster: string[],
  absences: Record<string, string>,
): string[] {
  const present = new Set(roster);
  return sites.flatMap(({ name, notCollected }) => {
    if (!present.has(name)) {
      const why = Object.hasOwn(absences, name) ? ` The reason: ${absences[name]}.` : "";
      return [`Site ${name} was absent, so its people are not included.${why}`];
    }
    const lacking = notCollected.filter((column) => columns.used.has(column));
    if (lacking.length === 0) return [];
    const more = lacking.length > 10 ? ` and ${lacking.length - 10} more` : "";
    return [`Site ${name} does not collect ${lacking.slice(0, 10).map(quoted).join(", ")}${more}.`];
  });
}
