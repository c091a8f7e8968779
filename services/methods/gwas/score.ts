/** Score tests against one null model. Sites and covariates enter through it, and add no cells. */
import { packVariants, pickVariants, type Variants } from "../../data/variants.js";
import type { Federation } from "../../estimation/federation.js";
import type { Budget } from "../../privacy/budget.js";
import { peopleCount } from "../../statistics/count.js";
import { residualSums } from "../../statistics/genotypes/residuals.js";
import { genotypeScores, type ScoresFields } from "../../statistics/genotypes/scores.js";
import { clamp } from "../../statistics/totals.js";
import { varianceMargin } from "../discoveries/null-law.js";
import { screen, screeningHurdles, screeningStages, type Stage } from "../discoveries/screen.js";
import { batchBudget, type Design, type Measured, type Outcome, type Setting } from "./design.js";
import type { GwasFields } from "./fields.js";
import { modelWarnings } from "./model-warnings.js";
import { centre, chooseBound, type Centred } from "./null-model.js";
import { refit } from "./refit.js";
import type { Trait } from "./trait.js";
import { scoreTest, type ScoreSums } from "./score-test.js";
import { COPIES_VARIANCE } from "./tables.js";

/** The variances' part of the last round, where the scores' is 1. */
const SPREAD_SHARES = [0.02, 0.06, 0.2, 0.6];
/** The deviate for which that part is chosen. */
const GENOME_WIDE = 5.45;
/** A screen drops real effects too, so it gives way to one release whose noise is under this share. */
const SLIGHT_NOISE = 0.1;

/** What refitting the covariates takes, where their first fit takes 1. */
const REFIT_SHARE = 0.4;

/** A tenth of a short list survives a screen; of a long one, enough for several peaks. */
const survivorsOf = (variants: number): number =>
  Math.ceil(Math.max(clamp(variants / 10, 10, 200), variants / 500));

export function scoreDesign(setting: Setting, trait: Trait, fields: GwasFields): Design {
  const strata = setting.sites?.length ?? 1;
  const forCentre = clamp(0.3 * Math.sqrt(strata / setting.variants), 0.005, 0.12);
  const forFit = trait.share ?? forCentre;
  const forRefit = fields.covariates?.length ? REFIT_SHARE * forFit : 0;
  const forModel = forFit + forRefit;
  const budgets = setting.budget.split([forModel, forCentre, 1 - forModel - forCentre]);
  const [fitting, refitting] = forRefit ? budgets[0]!.split([forFit, forRefit]) : [budgets[0]];
  const calls = (fields.minFrequency ?? fields.minCallRate) === undefined ? 0.05 : 0.3;

  /** The variance of the noise in one cell of `size` variants' scores, on so much of the budget. */
  const cellNoise = (federation: Federation, budget: Budget, size: number): number => {
    const one = federation.noiseFor(peopleCount({ selection: setting.selection }), budget);
    return one.people.variance * size ** (budget.pure ? 2 : 1);
  };
  /** `sampling` is a typical score's variance. */
  const planFor = (federation: Federation, batch: Variants, sampling: number) => {
    const budget = batchBudget(setting, batch, budgets[2]);
    const { length } = batch.ids;
    const isScreened =
      fields.search === "screen" && cellNoise(federation, budget, length) > SLIGHT_NOISE * sampling;
    const stages = screeningStages(length, isScreened ? survivorsOf(length) : length);
    const noiseAt = ({ size, share }: Stage, part: number): number =>
      cellNoise(federation, budget.share(share * part), size);
    const last = stages.at(-1)!;
    // A screen's early stages decide its power, so its last can spare the most for variances.
    const options = SPREAD_SHARES.slice(stages.length > 1 ? -1 : 0).map((spread) => {
      const part = 1 / (1 + spread + calls);
      const screened = screeningHurdles(stages, sampling, (stage) =>
        noiseAt(stage, stage === last ? part : 1),
      );
      const doubt = (setting.sites ? 4 : 2) * Math.sqrt(noiseAt(last, part * spread));
      const noise = screened.noise + varianceMargin(sampling + screened.noise, doubt, GENOME_WIDE);
      return { budget, stages, shares: { spread, calls }, noise, hurdles: screened.hurdles };
    });
    return options.reduce((best, option) => (option.noise < best.noise ? option : best));
  };

  return {
    statistics: [genotypeScores, residualSums, peopleCount, ...trait.statistics],
    cellsPerVariant: 7,
    async begin(federation, engine) {
      const fitted = await trait.fit({ federation, engine }, fitting!);
      if ("warning" in fitted) return (batch) => Promise.resolve(unmeasured(batch, fitted));
      const noise =
        cellNoise(federation, budgets[2]!, setting.variants) /
        (fitted.people * COPIES_VARIANCE + 1);
      const { bound, rest } = await chooseBound(federation, fitted, noise, budgets[1]!);
      const refitted = refitting ? await refit(federation, fitted, bound, refitting) : fitted;
      const fit = await centre(federation, refitted, bound, rest);
      return async (batch) => {
        const plan = planFor(federation, batch, fit.variance * COPIES_VARIANCE);
        const measured = await measure(federation, fit, batch, plan);
        return { ...measured, warnings: modelWarnings(setting, fit, measured.outcomes) };
      };
    },
    outlook(federation, batch, people, caseShare) {
      // A residual's bound, in the units of a score whose phenotype is 0 or 1 or has variance 1.
      const bound = trait.isNumeric ? 2 : Math.max(caseShare, 1 - caseShare);
      const variance = trait.isNumeric ? 1 : caseShare * (1 - caseShare);
      const { noise, hurdles } = planFor(
        federation,
        batch,
        (people * variance * COPIES_VARIANCE) / bound ** 2,
      );
      return {
        noise: noise * bound ** 2,
        hurdles: hurdles.map(({ at, blur }) => ({ at: at * bound, blur: blur * bound })),
      };
    },
  };
}

function unmeasured({ ids }: Variants, { warning }: { warning: string }): Measured {
  return { outcomes: ids.map(() => ({})), warnings: [warning] };
}

const DROPPED: Outcome = { pValue: 1, excluded: "screen" };

async function measure(
  federation: Federation,
  fit: Centred,
  batch: Variants,
  plan: { budget: Budget; stages: Stage[]; shares: ScoresFields["shares"] },
): Promise<Measured> {
  const { model, strata, caseShare } = fit;
  const { stages } = plan;
  const budgets = plan.budget.split(stages.map(({ share }) => share));
  let last!: ScoreSums;
  const screened = await screen(stages, async (candidates, stage) => {
    const variants = packVariants(pickVariants(batch, candidates));
    const shares = stage === stages.length - 1 ? plan.shares : undefined;
    last = await federation.sum(
      genotypeScores({ model, strata, variants, shares }),
      budgets[stage]!,
    );
    return { cells: last.totals.scores, noise: last.noise.scores, sample: last.sites.join() };
  });
  const test = scoreTest(last, screened, fit);
  const outcomes = batch.ids.map(() => DROPPED);
  screened.survivors.forEach((variant, at) => {
    outcomes[variant] = test(at, batch.chromosomes[variant] === "X");
  });
  return {
    outcomes,
    people: { used: Math.max(0, last.totals.people[0]!), dropped: last.totals.people[1]! },
    caseShare,
    stages: stages.length > 1 ? stages.map(({ size }) => size) : undefined,
  };
}
