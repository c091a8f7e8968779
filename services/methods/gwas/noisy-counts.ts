import type { Selection } from "../../data/selection.js";
import { packVariants, type Variants } from "../../data/variants.js";
import type { NoiseTerm } from "../../privacy/law.js";
import { CALL_CELL, CALL_CELLS, genotypeCounts } from "../../statistics/genotypes/counts.js";
import type { Statistic } from "../../statistics/index.js";
import { clamp } from "../../statistics/totals.js";
import type { NoisySum } from "../../estimation/federation.js";
import { batchBudget, type Design, type Measured, type Setting } from "./design.js";
import { tableTest } from "./table-tests.js";
import {
  CELLS,
  pooledStratum,
  TYPICAL_FREQUENCY,
  type NoisyTables,
  type Stratum,
  type Weights,
} from "./tables.js";

type Counts = NoisySum<"calls" | "people">;

/** The allelic, genotypic and trend tests, from counts with noise added to their sum. */
export function countsDesign(setting: Setting): Design {
  return {
    statistics: [genotypeCounts],
    cellsPerVariant: CELLS * strataIn(setting),
    begin: (federation) => async (batch) => {
      const counts = await federation.sum(countsOf(setting, batch), batchBudget(setting, batch));
      const test = tableTest(setting.test, strataOf(counts));
      const outcomes = batch.ids.map((_, variant) => test(new CountTables(counts, variant)));
      return { outcomes, ...peopleOf(counts) };
    },
    outlook(federation, batch) {
      const { calls } = federation.noiseFor(countsOf(setting, batch), batchBudget(setting, batch));
      return { noise: typicalScoreNoise(setting, calls.variance) };
    },
  };
}

export const strataIn = ({ sites }: Setting): number => sites?.length ?? 1;

/** Controls and cases, stratum by stratum. */
export function groupsOf({ selection, sites }: Setting): Selection {
  if (!sites) return selection;
  return { ...selection, groups: [{ of: "site", levels: sites }, ...selection.groups] };
}

export function countsOf(setting: Setting, batch: Variants): Statistic<"calls" | "people"> {
  return genotypeCounts({ selection: groupsOf(setting), variants: packVariants(batch) });
}

/** With as many cases as controls. */
export function typicalScoreNoise(setting: Setting, cellVariance: number): number {
  return (strataIn(setting) * cellVariance * (1 + (1 - 2 * TYPICAL_FREQUENCY) ** 2)) / 2;
}

export function strataOf({ totals: { people } }: Counts): Stratum[] {
  return Array.from({ length: (people.length - 1) / 2 }, (_, at) => {
    const size = Math.max(0, people[2 * at]! + people[2 * at + 1]!);
    return { size, caseShare: size > 0 ? clamp(people[2 * at + 1]! / size, 0, 1) : 0.5 };
  });
}

export function peopleOf(counts: Counts): Pick<Measured, "people" | "caseShare"> {
  const { size, caseShare } = pooledStratum(strataOf(counts));
  return { people: { used: size, dropped: counts.totals.people.at(-1)! }, caseShare };
}

/**
 * A group's genotypes from its released size N, balance B, heterozygotes H and missing calls M,
 * whose noises are independent: (N − M − H ∓ B)/2 people have no copy and two.
 */
export class CountTables implements NoisyTables {
  readonly cells: number[] = [];
  private readonly noise: Counts["noise"];

  constructor({ totals: { calls, people }, noise }: Counts, variant: number) {
    this.noise = noise;
    const groups = people.length - 1;
    for (let control = 0; control < groups; control += 2) {
      for (let cell = 0; cell < CELLS; cell++) {
        const [copies, group] = [cell >> 1, control + (cell & 1)];
        const first = (variant * groups + group) * CALL_CELLS;
        const one = calls[first + CALL_CELL.one]!;
        const rest = people[group]! - calls[first + CALL_CELL.missing]! - one;
        this.cells.push(
          copies === 1 ? one : (rest + (copies - 1) * calls[first + CALL_CELL.balance]!) / 2,
        );
      }
    }
  }

  covariance(a: Weights, b: Weights): number {
    let ofCalls = 0;
    let ofSizes = 0;
    for (let none = 0; none < a.length; none = nextGroup(none)) {
      ofSizes += level(a, none) * level(b, none);
      ofCalls += slope(a, none) * slope(b, none) + bend(a, none) * bend(b, none);
    }
    const { calls, people } = this.noise;
    return (ofCalls + ofSizes) * calls.variance + ofSizes * people.variance;
  }

  heavyTerms(weights: Weights): NoiseTerm[] {
    const { calls, people } = this.noise;
    const terms: NoiseTerm[] = [];
    if (calls.kind === "gaussian") return terms;
    for (let none = 0; none < weights.length; none = nextGroup(none)) {
      for (const part of [level, slope, bend])
        terms.push({ law: calls, weight: part(weights, none) });
      terms.push({ law: people, weight: level(weights, none) });
    }
    return terms;
  }
}

// From the cell of a group's people with no copy: the next group's, and the weights that fall on
// the group's N − M, B and H.
const nextGroup = (none: number): number => none + (none % 2 === 0 ? 1 : CELLS - 1);
const level = (weights: Weights, none: number): number => (weights[none]! + weights[none + 4]!) / 2;
const slope = (weights: Weights, none: number): number => (weights[none + 4]! - weights[none]!) / 2;
const bend = (weights: Weights, none: number): number => weights[none + 2]! - level(weights, none);
