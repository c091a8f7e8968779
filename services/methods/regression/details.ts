import type { ModelDetails } from "../../estimation/models/details.js";

export interface RegressionDetails extends ModelDetails {
  family?: string;
  link?: string;
  /** Under `(1 | site)`: the variance between the sites' intercepts. */
  tau2?: number;
}
