import type { ModelDetails } from "../../estimation/models/details.js";

export interface CurvePoint {
  time: number;
  estimate: number;
  stdError: number;
  low: number;
  high: number;
  atRisk: number;
}

export interface Curve {
  /** The `group` of its rows: the level of `by` or `strata` and the arm, joined. */
  group?: string;
  stratum?: string;
  arm?: string;
  /** At risk at the start. */
  people: number;
  points: CurvePoint[];
  /** Under `competing`. `points` is then survival free of both events. */
  incidence?: CurvePoint[];
}

export interface SurvivalDetails extends ModelDetails {
  grid: number[];
  curves: Curve[];
  model?: string;
  /** The bins of the baseline hazard. */
  pieces?: number | undefined;
  peopleInModel?: number;
}
