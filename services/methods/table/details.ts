import type { ClampDetails } from "../../estimation/means/report.js";
import type { Balance } from "../../estimation/models/details.js";

/** What a row of a baseline table holds, in its field `summary`. */
export type Summary = "people" | "count" | "mean" | "median" | "missing" | "smd";

export type ColumnDetails = { column: string; group?: string | undefined } & (
  { breaks: number[] } | ({ people: number; missing: number } & Partial<ClampDetails>)
);

export type TableDetails = {
  layout: "cross" | "margins";
  columns: ColumnDetails[];
  balance?: Balance[];
};
