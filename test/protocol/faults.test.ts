import { expect, test } from "vitest";
import { newTally, runSchedules } from "../support/fault-schedules.js";

const SCHEDULES = { least: 100, most: 1000 };

test("schedules of faults, rollbacks, upgrades and new keys break no rule", async () => {
  const tally = newTally();
  // The schedules must really reach each kind of trouble, and most studies must survive it.
  const unmet = () => Object.keys(tally).filter((kind) => kind !== "failed" && tally[kind] === 0);
  const enough = () => (unmet().length > 0 ? SCHEDULES.most : SCHEDULES.least);
  for (let seed = 0; tally.schedules < enough(); seed++) await runSchedules(seed, tally);
  expect(unmet()).toEqual([]);
  expect(tally.done).toBeGreaterThan(0.8 * tally.schedules);
}, 400_000);
