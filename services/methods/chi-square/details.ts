export type ChiSquareDetails = {
  mechanism: "noisy-table" | "randchidist";
  /** The noisy counts, row by row. They may be negative. */
  table?: {
    rows: string[];
    columns: string[];
    counts: number[][];
    noiseStdDev: number;
  };
  /** What a 2 × 2 table's effects compare, in words. */
  effects?: string;
  /** Under RandChiDist: the outcome that missing ones joined, or "a column of its own". */
  missingCountedAs?: string;
  sensitivity?: number;
  noiseStdDev?: number;
};
