import type { UnhashedFrame } from "../../data/site-data.js";

/** A frame of one row, in which an equation can try other values than a person has. */
export function scratchRow(frame: UnhashedFrame): {
  scratch: UnhashedFrame;
  copy(row: number): void;
} {
  const values = frame.values.map(() => new Float64Array(1));
  const factors = frame.factors.map(() => new Uint16Array(1));
  return {
    scratch: { ...frame, values, factors },
    copy(row) {
      for (let at = 0; at < values.length; at++) values[at]![0] = frame.values[at]![row]!;
      for (let at = 0; at < factors.length; at++) factors[at]![0] = frame.factors[at]![row]!;
    },
  };
}
