import type { Factor } from "../../data/selection.js";
import { BadInput } from "../../base/errors.js";
import type { NoiseLaw } from "../../privacy/law.js";
import type { Context } from "../define.js";
import type { Estimate } from "../../results/result.js";
import { total } from "../../estimation/histograms.js";
import { warnOf } from "../../estimation/means/column.js";
import { noisyShare } from "../../estimation/noisy-share.js";
import type { Fields } from "./fields.js";

const MAX_TABLE_CELLS = 20_000;

/** What every part of a table shares. */
export interface Setting
  extends Pick<Context, "where" | "level" | "columns">, Pick<Fields, "bins" | "perPerson"> {
  by: Factor | undefined;
}

export const groupsOf = ({ by }: Setting): (string | undefined)[] => by?.levels ?? [undefined];

export const termOf = (name: string, level: string): string => `${name} = ${level}`;

export function checkSize(cells: number): void {
  if (cells <= MAX_TABLE_CELLS) return;
  throw new BadInput(`the table has ${cells} cells, and the most is ${MAX_TABLE_CELLS}`);
}

/** A count of the people held, so noise is its only error. It is unbiased, and may be negative. */
export function countRow(count: number, noise: NoiseLaw, radius: number): Omit<Estimate, "term"> {
  return { estimate: count, stdError: noise.stdDev, low: count - radius, high: count + radius };
}

/** One group's cells, each with its share of them all. A share's interval adds sampling error. */
export function cellRows(
  cells: { terms: string[]; group: string | undefined; counts: Float64Array },
  noise: NoiseLaw,
  level: number,
): Estimate[] {
  const { terms, group, counts } = cells;
  const people = total(counts);
  const radius = noise.radius(level);
  return terms.map((term, at) => {
    const count = counts[at]!;
    const rest = { count: people - count, copies: terms.length - 1 };
    const share = noisyShare({ count, copies: 1 }, rest, noise, level);
    return {
      term,
      group,
      ...countRow(count, noise, radius),
      share: people < 0.5 ? undefined : share.estimate,
      shareLow: share.low,
      shareHigh: share.high,
    };
  });
}

/** Says how many cells cannot be told from empty, where the noise is large enough to matter. */
export function faintCellWarnings(counts: Iterable<number>, noise: NoiseLaw): string[] {
  const radius = noise.radius(0.95);
  const all = [...counts];
  const faint = all.filter((count) => count < radius).length;
  if (radius < 1 || faint === 0) return [];
  return [
    `${faint} of ${all.length} counts are within the noise (±${Math.round(radius)}) of zero, ` +
      "so those cells may be empty.",
  ];
}

export function emptyGroupWarnings(
  groups: { group: string | undefined; counts: Float64Array }[],
  noise: NoiseLaw,
): string[] {
  return warnOf(
    groups.map(({ group, counts }) => ({ label: group, counts })),
    ({ counts }) => total(counts) < 0.5 + 2 * noise.stdDev * Math.sqrt(counts.length),
    (place) => `There is nobody${place}, or too few to tell from the noise.`,
  );
}
