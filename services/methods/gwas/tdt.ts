import { packVariants, type Variants } from "../../data/variants.js";
import type { NoiseTerm } from "../../privacy/law.js";
import { transmissions } from "../../statistics/genotypes/trios.js";
import { clamp } from "../../statistics/totals.js";
import { batchBudget, type Design, type Outcome, type Setting } from "./design.js";
import { CLEAR_OF_NOISE, isPlainlyNone } from "./effects.js";
import { testScore } from "./p-values.js";

/** One variant's alleles passed on less those kept, and the two together, with their noise. */
export interface Transmitted {
  trios: number;
  excess: number;
  informative: number;
  /** The variance of the noise in ofExcess × `excess` + ofInformative × `informative`. */
  noise(ofExcess: number, ofInformative: number): number;
  heavyTerms: NoiseTerm[];
}

/** Spielman, McGinnis and Ewens's (b − c)² / (b + c), with the noise's variance added below. */
export function testTransmissions(found: Transmitted): Outcome {
  const { excess, informative, trios } = found;
  if (isPlainlyNone(informative, found.noise(0, 1))) return { people: Math.round(trios) };
  const variance = clamp(informative, 0, 2 * trios) + found.noise(1, 0);
  const outcome = { people: Math.round(trios), ...testScore(excess, variance, found.heavyTerms) };
  const [passed, kept] = [(informative + excess) / 2, (informative - excess) / 2];
  const isClear = (count: number, sign: number): boolean =>
    count > CLEAR_OF_NOISE * Math.sqrt(found.noise(sign / 2, 1 / 2));
  if (!isClear(passed, 1) || !isClear(kept, -1)) return outcome;
  const sampling = 1 / passed + 1 / kept;
  const noise = found.noise(sampling / 2, (1 / passed - 1 / kept) / 2);
  return { ...outcome, estimate: Math.log(passed / kept), stdError: Math.sqrt(sampling + noise) };
}

export function tdtDesign(setting: Setting, maxTrios: number): Design {
  const { selection } = setting;
  const statistic = (batch: Variants) =>
    transmissions({ selection, variants: packVariants(batch), maxTrios });
  return {
    statistics: [transmissions],
    cellsPerVariant: 2,
    begin: (federation) => async (batch) => {
      const { totals, noise } = await federation.sum(statistic(batch), batchBudget(setting, batch));
      const trios = Math.max(0, totals.families[0]!);
      const shared = {
        trios,
        noise: (a: number, b: number) =>
          a * a * noise.excess.variance + b * b * noise.informative.variance,
        heavyTerms: noise.excess.kind === "gaussian" ? [] : [{ law: noise.excess, weight: 1 }],
      };
      return {
        outcomes: batch.ids.map((_, at) =>
          testTransmissions({
            ...shared,
            excess: totals.excess[at]!,
            informative: totals.informative[at]!,
          }),
        ),
        people: { used: trios, dropped: totals.families[1]! },
      };
    },
    outlook: (federation, batch) => ({
      noise: federation.noiseFor(statistic(batch), batchBudget(setting, batch)).excess.variance,
    }),
  };
}
