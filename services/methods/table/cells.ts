import type { Factor } from "../../data/selection.js";
import { BadInput } from "../../base/errors.js";
import { sumLaw, type NoiseLaw } from "../../privacy/law.js";
import type { Context } from "../define.js";
import type { Estimate } from "../../results/result.js";
import { total } from "../../estimation/histograms.js";
import { warnOf } from "../../estimation/means/column.js";
import { noisyShare } from "../../estimation/noisy-share.js";
import type { Fields } from "./fields.js";

const MAX_TABLE_CELLS = 20_000;

/** What every part of a table shares. */
export interface Setting
  extends
    Pick<Context, "where" | "level" | "columns" | "budget">,
    Pick<Fields, "bins" | "perPerson"> {
  by: Factor | undefined;
}

export const groupsOf = ({ by }: Setting): (string | undefined)[] => by?.levels ?? [undefined];

export const termOf = (name: string, level: string): string => `${name} = ${level}`;

export function checkSize(cells: number): void {
  if (cells <= MAX_TABLE_CELLS) return;
  throw new BadInput(`the table has ${cells} cells, and the most is ${MAX_TABLE_CELLS}`);
}

/** Noisy counts, each with `copies` draws of noise, and the whole numbers that readers are shown. */
interface Cells {
  terms: string[];
  group: string | undefined;
  counts: Float64Array;
  whole: number[];
  copies: number;
}

/**
 * One group's cells. A count is of the people held, so noise is its only error; it is unbiased, and
 * may be negative. Its share of them all is for the population, and adds sampling error.
 */
export function cellRows(cells: Cells, noise: NoiseLaw, level: number): Estimate[] {
  const { terms, group, counts, whole, copies } = cells;
  const [people, shown] = [total(counts), total(whole.slice(0, terms.length))];
  const law = copies === 1 ? noise : sumLaw([{ law: noise, weight: 1, count: copies }], 0);
  const radius = law.radius(level);
  return terms.map((term, at) => {
    const estimate = counts[at]!;
    const rest = { count: people - estimate, copies: copies * (terms.length - 1) };
    const share = noisyShare({ count: estimate, copies }, rest, noise, level);
    return {
      term,
      group,
      estimate,
      stdError: law.stdDev,
      low: estimate - radius,
      high: estimate + radius,
      share: people < 0.5 ? undefined : share.estimate,
      shareLow: share.low,
      shareHigh: share.high,
      count: whole[at],
      percent: (100 * whole[at]!) / shown,
    };
  });
}

/** Names the groups that may be empty, and says how many cells may be. */
export function countWarnings(
  groups: (Float64Array | number[])[],
  noise: NoiseLaw,
  setting: Setting,
): string[] {
  const radius = noise.radius(0.95);
  const all = groups.flatMap((counts) => [...counts]);
  const faint = all.filter((count) => count < radius).length;
  const ofCells =
    `${faint} of ${all.length} counts are within the noise (±${Math.round(radius)}) of zero, ` +
    "so those cells may be empty.";
  return [
    ...warnOf(
      groupsOf(setting).map((label, at) => ({ label, counts: groups[at]! })),
      ({ counts }) => total(counts) < 0.5 + 2 * noise.stdDev * Math.sqrt(counts.length),
      (place) => `There is nobody${place}, or too few to tell from the noise.`,
    ),
    ...(radius < 1 || faint === 0 ? [] : [ofCells]),
  ];
}
