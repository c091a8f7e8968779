import { isDiploid, type Variants } from "../../data/variants.js";
import { chiSquare, normal } from "../../numerics/distributions.js";
import { median } from "../../numerics/median.js";
import type { Estimate } from "../../results/result.js";
import type { Measured, Outcome, Setting } from "./design.js";

/** A row for every listed variant. `outcomes` are those of the diploid ones, in order. */
export function estimatesOf(variants: Variants, outcomes: Outcome[], level: number): Estimate[] {
  const reach = normal.upperQuantile((1 - level) / 2);
  let tested = 0;
  return variants.ids.map((term, at) => {
    const chromosome = variants.chromosomes[at]!;
    const found = isDiploid(chromosome) ? outcomes[tested++]! : {};
    const { estimate = NaN, stdError = NaN } = found;
    return {
      term,
      chromosome,
      position: variants.positions[at],
      allele: variants.alleles[at],
      otherAllele: variants.otherAlleles[at],
      frequency: found.frequency,
      people: found.people,
      estimate,
      stdError,
      low: estimate - reach * stdError,
      high: estimate + reach * stdError,
      z: found.z,
      statistic: found.statistic,
      df: found.df,
      pValue: found.pValue,
      sparse: found.sparse || undefined,
    };
  });
}

/** Genomic inflation: the median statistic over the null's median. */
export function inflationOf(outcomes: readonly Outcome[]): number | null {
  const tested = outcomes.filter(({ statistic }) => statistic !== undefined);
  if (tested.length === 0) return null;
  return (
    median(tested.map(({ statistic }) => statistic!)) / chiSquare.quantile(0.5, tested[0]!.df!)
  );
}

export function warningsOf(
  setting: Setting,
  found: Measured,
  listed: number,
  sites: number,
): string[] {
  const { outcomes, people, caseShare } = found;
  const counted = (count: number): string => `${count} of the ${listed} variants`;
  const sparse = outcomes.filter((outcome) => outcome.sparse).length;
  const uncalled = outcomes.filter((outcome) => (outcome.people ?? 0) < people.used / 2).length;
  const isPooled = sites > 1 && !setting.sites && setting.test !== "tdt";
  const isOneSided =
    caseShare !== undefined && people.used * Math.min(caseShare, 1 - caseShare) < 1;
  const warnings = [
    isPooled &&
      "Sites are pooled, so a variant can seem associated because sites differ in both ancestry " +
        "and their share of cases. `stratify: site` compares people within sites.",
    isOneSided && "There seem to be no cases, or no controls. Check how the phenotype is coded.",
    listed > setting.variants &&
      `${counted(listed - setting.variants)} lie on X, Y or MT, where these tests do not hold, and were not tested.`,
    uncalled > 0 &&
      `${counted(uncalled)} seem to have calls for under half the people. Sites may lack them, or give them other ids or strands.`,
    sparse > 0 &&
      `${counted(sparse)}, marked sparse, have too few carriers for their p-values to be more than rough.`,
  ];
  return warnings.filter((warning) => warning !== false);
}
