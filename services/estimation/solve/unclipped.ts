// Puts back what a clip took of the information and of the meat.
import { Matrix } from "../../numerics/linear.js";
import type { Belief } from "./belief.js";

/** What a clip took of a vector. */
export interface Lost {
  /** As a share of what it kept. */
  share: number;
  /** The mean over people of the part of their vector that it took, (1 − clip / norm)₊. */
  part: number;
}

/** With each coordinate's lost share put back. That share is a guess from a tail, good to half of itself. */
export function unclipped(belief: Belief, lost: number[], leastError = 0): Belief {
  const errors = belief.mean
    .diag()
    .map((value, at) => Math.abs(value) * Math.max(leastError, lost[at]! / 2));
  return belief
    .transformed(Matrix.diag(lost.map((share) => Math.sqrt(1 + share))))
    .blurred((row, column) => (errors[row]! * errors[column]!) / (row === column ? 1 : 3));
}

/**
 * Each coordinate's lost share of the information. People are clipped for their extreme covariates,
 * so a coordinate such as the arm's loses far less than the average, and putting the average back
 * would make its interval too narrow. `most` is what a clipped person adds to each cell at most.
 */
export function informationShares(
  released: Belief,
  { share, part }: Lost,
  people: number,
  most: number[],
): number[] {
  return released.mean.diag().map((kept, at) => {
    if (!(kept > 0 && most[at]! < Infinity)) return share;
    return Math.min(share, (most[at]! * part * people) / kept);
  });
}
