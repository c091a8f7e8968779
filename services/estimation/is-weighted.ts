/** Whether people have case or propensity weights: in a study's fields, a plan or an equation. */
export const isWeighted = (model: { weights?: unknown; propensity?: unknown }): boolean =>
  (model.weights ?? model.propensity) !== undefined;
