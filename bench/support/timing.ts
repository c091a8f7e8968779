export interface Timing {
  seconds: number;
  /** The processor time of all this process's threads. */
  cpu: number;
}

/** Starts both clocks, and returns the function that reads them. */
export function stopwatch(): () => Timing {
  const [started, before] = [performance.now(), process.cpuUsage()];
  return () => {
    const { user, system } = process.cpuUsage(before);
    return { seconds: (performance.now() - started) / 1000, cpu: (user + system) / 1e6 };
  };
}

export async function timed(work: () => unknown): Promise<Timing> {
  const read = stopwatch();
  await work();
  return read();
}

export function median(timings: readonly Timing[]): Timing {
  const middle = (clock: keyof Timing): number =>
    timings.map((timing) => timing[clock]).sort((a, b) => a - b)[timings.length >> 1]!;
  return { seconds: middle("seconds"), cpu: middle("cpu") };
}

export async function repeated<Value>(
  times: number,
  work: (run: number) => Promise<Value>,
): Promise<Value[]> {
  const values: Value[] = [];
  while (values.length < times) values.push(await work(values.length));
  return values;
}

/** Returns the function that stops watching, and gives the event loop's longest turn. */
export function watchStalls(): () => Timing {
  const longest = { seconds: 0, cpu: 0 };
  let read = stopwatch();
  const note = (): void => {
    const { seconds, cpu } = read();
    longest.seconds = Math.max(longest.seconds, seconds);
    longest.cpu = Math.max(longest.cpu, cpu);
    read = stopwatch();
  };
  const timer = setInterval(note, 1);
  return () => (clearInterval(timer), note(), longest);
}
