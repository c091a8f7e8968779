// When a sum is handed over follows from public values alone: the request, the ceiling on rows, and
// the machine's speed on made-up data. A sum that runs late shows only which doubling of its slot it
// ended in (Askarov, Zhang and Myers, "Predictive black-box mitigation of timing channels").
import type { Clock } from "../../services/base/clock.js";
import type { partsToWire } from "../../services/protocol/parts.js";

/** A site's totals for one round, with its share of the noise. It is plain data. */
export interface Sum {
  study: string;
  parts: ReturnType<typeof partsToWire>;
  honest: number;
  /** The key is that of the study's partitions. Without cohorts, it reads everyone. */
  options: { site: string; key: Uint8Array; cohorts: string[] | null };
}

/** The failure's message quotes no row. */
export type Outcome = { values: Float64Array } | { failure: string };

export interface SumUnderWay {
  /** How long it should take, judged from made-up data. */
  milliseconds: number;
  /** Undefined while it is still at work. Nothing wakes the main thread when it ends. */
  outcome(): Outcome | undefined;
  /** Frees its core. */
  end(): void;
}

/** A data set's rows, which the main thread never reads. */
export interface HeldData {
  /** Returns once the sum has been timed on made-up data, as it begins on the real. */
  begin(sum: Sum, desk: number): Promise<SumUnderWay>;
}

export interface Timing {
  clock: Clock;
  /** When the request came. */
  arrived: number;
  quantum: number;
  /** Gives up the wait. */
  signal: AbortSignal;
  /** Told of a slot that was too short, and of the one that follows. */
  onOverrun(milliseconds: number): void;
}

/** Looks at a sum only as its slot ends, a whole number of quanta after its request came. */
export async function holdSlot(sum: SumUnderWay, timing: Timing): Promise<Float64Array> {
  const { clock, quantum, signal } = timing;
  const began = clock.now();
  const waited = Math.max(0, began - timing.arrived);
  const inQuanta = (length: number): number =>
    quantum * Math.ceil((waited + length) / quantum) - waited;
  try {
    let [passed, slot] = [0, inQuanta(Math.max(1, sum.milliseconds))];
    for (;;) {
      await wait(clock, slot - passed, signal);
      const outcome = sum.outcome();
      if (outcome && "values" in outcome) return outcome.values;
      if (outcome) throw new Error(outcome.failure);
      [passed, slot] = [slot, inQuanta(2 * slot)];
      timing.onOverrun(slot);
    }
  } finally {
    sum.end();
  }
}

function wait(clock: Clock, milliseconds: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const giveUp = (): void => (cancel(), reject(signal.reason as Error));
    const cancel = clock.after(milliseconds, () => {
      signal.removeEventListener("abort", giveUp);
      resolve();
    });
    signal.addEventListener("abort", giveUp, { once: true });
  });
}

const LEAST_CEILING = 1024;

/** The ceiling on rows where the steward declares none. It makes that much about the size public. */
export const defaultCeiling = (rows: number): number =>
  Math.max(LEAST_CEILING, 2 ** Math.ceil(Math.log2(rows)));
