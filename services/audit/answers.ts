/** `local` trust: how much a randomized answer tells, measured on many copies of each neighbour. */
import type { Statistic } from "../statistics/define.js";
import { placeBlocks } from "../statistics/layout.js";
import { chanceBetween } from "./bounds.js";
import type { World } from "./case.js";
import type { Knowledge } from "./exact.js";

const COPIES = 40_000;
const FALSE_ALARM = 1e-6;

export interface Answers {
  /** Each answer's log likelihood ratio, of the second neighbour to the first. */
  weights: Float64Array;
  /** A lower confidence bound on an item's ε, as a share of that declared. */
  share: number;
}

export async function learnAnswers(
  statistic: Statistic,
  world: World,
  knowledge: Knowledge,
): Promise<Answers> {
  const { unit, cells } = placeBlocks(statistic)[0]!;
  const { epsilon, keys } = statistic.randomized!;
  const counts: Float64Array[] = [];
  for (const site of world.copied!(COPIES)) {
    counts.push((await knowledge.draw(statistic, site)).map((total) => total / unit));
  }
  const [first, second] = counts as [Float64Array, Float64Array];
  // A person may be several records of an item, as they are two alleles.
  const records = first.reduce((sum, count) => sum + count) / keys().length;
  const losses = first.map((_, cell) => {
    const [p, q] = counts.map((side) =>
      chanceBetween(side[cell]!, records, FALSE_ALARM / (2 * cells)),
    );
    return Math.log(Math.max(1, p![0] / q![1], q![0] / p![1]));
  });
  return {
    weights: second.map((count, cell) => Math.log((count + 1) / (first[cell]! + 1))),
    share: (Math.max(...losses) * records) / COPIES / epsilon,
  };
}
