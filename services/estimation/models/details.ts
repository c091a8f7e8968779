// The `details` that the models of several methods share. It is safe to import in a browser.

export interface Interval {
  estimate: number;
  low: number;
  high: number;
}

/** A spline's curve, as the change in the linear predictor from its middle knot. */
export interface SplineCurve {
  term: string;
  variable: string;
  knots: number[];
  reference: number;
  points: (Interval & { x: number })[];
}

/** A column's standardised difference, treated less control, before and after weighting. */
export interface Balance {
  term: string;
  before: number;
  after: number;
  /** Of the noise in each. */
  stdError: number;
}

export interface GroupDetails {
  coefficients?: string[];
  /** Of the coefficients, in their order; `null` where one is withheld. */
  covariance?: (number | null)[][];
  splines?: SplineCurve[];
  balance?: Balance[];
  /** Always 1: nobody is weighted down for their covariates. */
  meanWeight?: number;
  /** The estimated share of people whose joined score was clipped. */
  shareClipped?: number;
}

export interface ModelDetails extends GroupDetails {
  /** The kind of standard error, in words. */
  variance?: string;
  /** The number of joint releases. */
  steps?: number;
  missing?: { column: string; share: number; stdError: number; imputed: boolean }[];
  /** Under `by`, each group has its own. */
  groups?: (GroupDetails & { group: string })[];
}
