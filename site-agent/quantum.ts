import { sleep, type Clock } from "../services/base/clock.js";

/** How late a timer may be and still count as on time. */
const SLACK_MILLISECONDS = 5;

/**
 * Waits until a whole number of quanta after `start`. A timer that is late has been held up by a
 * sum, and would show just when that ended, so it waits for the next one.
 */
export async function nextQuantum(clock: Clock, start: number, quantum: number): Promise<void> {
  for (;;) {
    const now = clock.now();
    const due = now + quantum - (Math.max(0, now - start) % quantum);
    await sleep(clock, due - now);
    if (clock.now() - due <= Math.max(SLACK_MILLISECONDS, quantum / 20)) return;
  }
}
