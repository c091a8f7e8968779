import { expect, test } from "vitest";
import { newTally, runSchedules, SCHEDULES_A_SEED } from "../support/fault-schedules.js";

const SCHEDULES = 500;

test(`${SCHEDULES} schedules of loss, delay, repeats and crashes break no rule`, async () => {
  const tally = newTally();
  for (let seed = 0; seed < SCHEDULES / SCHEDULES_A_SEED; seed++) await runSchedules(seed, tally);
  expect(tally.schedules).toBe(SCHEDULES);
  // The schedules must really reach each kind of trouble, and most studies must survive it.
  for (const kind of ["crashes", "lost", "repeated", "abandoned", "refused"]) {
    expect(tally[kind], kind).toBeGreaterThan(5);
  }
  expect(tally.done).toBeGreaterThan(0.8 * SCHEDULES);
}, 400_000);
