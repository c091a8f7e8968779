/** The ratios between which a site that does not truly differ falls, 95% and 99.8% of the time. */
export interface FunnelLimit {
  expected: number;
  low95: number;
  high95: number;
  low998: number;
  high998: number;
}

export interface SiteComparisonDetails {
  family: string;
  /** The outcome's variance over the model's. It is 1 for one yes-or-no outcome a person. */
  dispersion?: number;
  funnel?: FunnelLimit[];
  /** The variance between the sites' true ratios. */
  tau2?: number;
}
