import { setImmediate } from "node:timers/promises";

/** Long work, as steps that each say how many values they dealt with. */
export type Steps = Generator<number, void>;

export function atOnce(steps: Steps): void {
  while (!steps.next().done);
}

/**
 * Gives the event loop a turn after every so many values. Counting them, and not the time, keeps
 * the order of events the same from run to run.
 */
export async function inSlices(steps: Steps, valuesASlice: number): Promise<void> {
  let values = 0;
  for (const step of steps) {
    if ((values += step) < valuesASlice) continue;
    await setImmediate();
    values = 0;
  }
}
