export type Cancel = () => void;

/** Time, in milliseconds. It is passed in, so that a simulation can drive it. */
export interface Clock {
  now(): number;
  after(milliseconds: number, action: () => void): Cancel;
}

export const systemClock: Clock = {
  now: () => Date.now(),
  after(milliseconds, action) {
    const timer = setTimeout(action, milliseconds);
    return () => clearTimeout(timer);
  },
};

export function sleep(clock: Clock, milliseconds: number): Promise<void> {
  return new Promise((resolve) => clock.after(milliseconds, resolve));
}

/** Repeats an action, with a pause after each run. The action handles its own errors. */
export function every(clock: Clock, pause: number, action: () => void | Promise<void>): Cancel {
  let isStopped = false;
  const run = async (): Promise<void> => {
    await action();
    if (!isStopped) cancel = clock.after(pause, () => void run());
  };
  let cancel = clock.after(pause, () => void run());
  return () => {
    isStopped = true;
    cancel();
  };
}
