// Where the fit of Cox's model starts.
import { Matrix } from "../../numerics/linear.js";
import { PROBE_SCALES, type Hazard } from "../../statistics/equations/hazard.js";
import { clamp } from "../../statistics/totals.js";
import { total } from "../histograms.js";
import { Baseline, type Counted } from "./baseline.js";
import { CONSTANT, describe, firstWhitening, guessedMeans } from "./geometry.js";
import type { Outcome, Setting } from "./outcomes.js";

/** `tables` has, for each group, the bins of each stratum in turn. */
export function hazardOutcome(
  spec: Hazard,
  tables: Counted[][],
  people: number,
  { layout, design }: Setting,
): Outcome {
  const events = total(tables.flat().map((bin) => bin.events));
  const mass = clamp(events / people, 0.01, 1);
  const { periods, actsIn } = spec;
  // Centring on the risk set takes out a constant, and each period's columns are alike.
  const whitening = Matrix.zeros(design.length, design.length);
  for (const period of new Set(actsIn)) {
    const own = [...design.keys()].filter((at) => actsIn[at] === period);
    const block = firstWhitening(layout, [CONSTANT, ...own.map((at) => design[at]!)]);
    const share = mass / (period === null ? 1 : periods.length);
    own.forEach((row, i) =>
      own.forEach((column, k) =>
        whitening.set(row, column, block.get(i + 1, k + 1) / Math.sqrt(share)),
      ),
    );
  }
  const means = guessedMeans(layout, design);
  return {
    ...{ response: spec, whitening, mass, isLog: true, event: 1, dispersion: 1, isLinear: false },
    parameters: design.map((column) => ({
      start: 0,
      priority: 1,
      ...describe(layout, column),
      isOutcome: true,
    })),
    probeSize:
      (PROBE_SCALES.trend ** 2 + 2 * mass * PROBE_SCALES.centre ** 2) * design.length +
      PROBE_SCALES.surplus ** 2,
    inputs: (first) => (group) => new Baseline(spec, tables[group]!, means, first),
  };
}
