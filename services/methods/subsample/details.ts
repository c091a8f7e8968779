export type SubsampleDetails = {
  partitions: number;
  /** Each term's clamp, and the noisy share of partitions at it. */
  clamps: { term: string; group?: string; clamp: [number, number]; shareClamped: number }[];
};
