import { expect, test } from "vitest";
import { newTally, runSchedules, SCHEDULES_A_SEED } from "../support/fault-schedules.js";

const SCHEDULES = 200;

test(`${SCHEDULES} schedules of faults, rollbacks, upgrades and new keys break no rule`, async () => {
  const tally = newTally();
  for (let seed = 0; seed < SCHEDULES / SCHEDULES_A_SEED; seed++) await runSchedules(seed, tally);
  expect(tally.schedules).toBe(SCHEDULES);
  // The schedules must really reach each kind of trouble, and most studies must survive it.
  const { failed, ...kinds } = tally;
  for (const [kind, count] of Object.entries(kinds)) expect(count, kind).toBeGreaterThan(0);
  expect(tally.done).toBeGreaterThan(0.8 * SCHEDULES);
}, 400_000);
