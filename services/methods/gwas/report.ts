import { isPalindromic, type Variants } from "../../data/variants.js";
import { chiSquare, normal } from "../../numerics/distributions.js";
import { median } from "../../numerics/median.js";
import type { Estimate } from "../../results/result.js";
import type { Measured, Outcome, Setting } from "./design.js";
import type { GwasFields } from "./fields.js";
import { significanceLevel } from "./power.js";

/** One Newton step from the null is close to the fitted log odds ratio up to about this size. */
const LARGEST_STEP = 0.7;

/** Sets aside variants whose released frequency or call rate is under the study's limit. */
export function filtered(
  found: Measured,
  { minFrequency = 0, minCallRate = 0 }: GwasFields,
): Outcome[] {
  return found.outcomes.map((outcome) => {
    const { frequency, people = Infinity } = outcome;
    const excluded =
      (minCallRate > 0 && people < minCallRate * found.people!.used && "call rate") ||
      (0.5 - Math.abs((frequency ?? 0.5) - 0.5) < minFrequency && "frequency");
    return excluded ? { frequency, people, excluded } : outcome;
  });
}

const isAmbiguous = ({ alleles, otherAlleles }: Variants, at: number): boolean =>
  isPalindromic(alleles[at]!, otherAlleles[at]!);

const POWERS_OF_TEN = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

/** Seven significant digits. The others would be a quarter of all that a scan stores and sends. */
function short(value = NaN): number {
  const scale = POWERS_OF_TEN[6 - Math.floor(Math.log10(Math.abs(value)))];
  return scale ? Math.round(value * scale) / scale : value;
}

/** A row for every listed variant. The outcomes are those of the `tested` ones, in order. */
export function estimatesOf(
  setting: Setting,
  variants: Variants,
  tested: readonly number[],
  { outcomes, stages }: Measured,
  level: number,
): Estimate[] {
  const reach = normal.upperQuantile((1 - level) / 2);
  const selectedFrom = stages ? 1 : significanceLevel(setting);
  let next = 0;
  return variants.ids.map((term, at) => {
    const found = tested[next] === at ? outcomes[next++]! : {};
    const { estimate = NaN, stdError = NaN } = found;
    return {
      term,
      chromosome: variants.chromosomes[at],
      position: variants.positions[at],
      allele: variants.alleles[at],
      otherAllele: variants.otherAlleles[at],
      frequency: short(found.frequency),
      people: found.people,
      estimate: short(estimate),
      stdError: short(stdError),
      low: short(estimate - reach * stdError),
      high: short(estimate + reach * stdError),
      z: short(found.z),
      statistic: short(found.statistic),
      df: found.df,
      pValue: short(found.pValue),
      sparse: found.sparse || undefined,
      excluded: found.excluded,
      strandAmbiguous: isAmbiguous(variants, at) || undefined,
      uncorrected: (found.estimate !== undefined && found.pValue! <= selectedFrom) || undefined,
    };
  });
}

/** Genomic inflation: the median statistic over the null's median. */
export function inflationOf({ outcomes, stages }: Measured): number | null {
  const tested = outcomes.filter(({ statistic }) => statistic !== undefined);
  if (tested.length === 0 || stages) return null;
  return (
    median(tested.map(({ statistic }) => statistic!)) / chiSquare.quantile(0.5, tested[0]!.df!)
  );
}

export function warningsOf(
  setting: Setting,
  { outcomes, people, caseShare, stages }: Measured,
  listed: Variants,
  sites: number,
): string[] {
  const { test, variants } = setting;
  const used = people?.used ?? 0;
  const ofListed = (count: number, fault: string): string | false =>
    count > 0 && `${count} of the ${listed.ids.length} variants${fault}`;
  const count = (has: (outcome: Outcome) => unknown): number => outcomes.filter(has).length;
  const significant = count(({ pValue = 1 }) => pValue <= significanceLevel(setting));
  const isScore = test === "score";
  const warnings = [
    sites > 1 &&
      !setting.sites &&
      test !== "tdt" &&
      "Sites are pooled, so a variant can seem associated because sites differ in both ancestry " +
        "and phenotype. `stratify: site` compares people within sites" +
        (isScore || setting.isLocal ? "." : ", and with `test: score` adds no noise."),
    caseShare !== undefined &&
      used * Math.min(caseShare, 1 - caseShare) < 1 &&
      "There seem to be no cases, or no controls. Check how the phenotype is coded; a numeric one " +
        "must be named under `phenotype`.",
    ofListed(
      listed.ids.length - variants,
      isScore
        ? " lie on Y or MT, and were not tested."
        : " lie on X, Y or MT, where this test does not hold, and were not tested. `test: score` takes X.",
    ),
    ofListed(
      count((outcome) => !outcome.excluded && (outcome.people ?? 0) < used / 2),
      " seem to have calls for under half the people. Sites may lack them, or give them other ids or alleles.",
    ),
    ofListed(
      count(({ sparse }) => sparse),
      ", marked sparse, have too few carriers for their p-values to be more than rough.",
    ),
    ofListed(
      sites > 1 ? listed.ids.filter((_, at) => isAmbiguous(listed, at)).length : 0,
      ", marked strandAmbiguous, are A/T or C/G. A site on the other strand would have them reversed.",
    ),
    ofListed(
      isScore && caseShare !== undefined
        ? count(
            ({ estimate = 0, pValue = 1 }) => Math.abs(estimate) > LARGEST_STEP && pValue < 0.001,
          )
        : 0,
      " have an odds ratio beyond 2 or ½, which a score test estimates only roughly.",
    ),
    stages !== undefined &&
      significant >= 0.8 * stages.at(-1)! &&
      `${significant} of the screen's ${stages.at(-1)} survivors are significant, so it probably dropped others.`,
  ];
  return warnings.filter((warning) => warning !== false);
}
