import type { NoiseLaw } from "../privacy/law.js";
import type { Forecast } from "./context.js";

/** What to expect of a table of counts whose cells hold `perCell` people on average. */
export function forecastCells(perCell: number, noise: NoiseLaw): Forecast {
  const warning =
    `The noise in each cell (standard deviation ${Number(noise.stdDev.toPrecision(2))}) would ` +
    `drown an average cell of ${Math.round(perCell)} people. Give it more of the budget, or use fewer cells.`;
  const tooSmall = 2 * noise.stdDev > perCell;
  return {
    tooSmall,
    warnings: tooSmall ? [warning] : [],
    details: { peoplePerCell: perCell, noiseStdDev: noise.stdDev },
  };
}
