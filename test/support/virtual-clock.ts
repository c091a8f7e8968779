import { setImmediate } from "node:timers/promises";

/** Time that moves only when nothing else is left to do. */
export class VirtualClock {
  private time = Date.UTC(2030, 0, 1);
  /** Latest first. */
  private timers = [];

  now() {
    return this.time;
  }

  after(milliseconds: number, action: () => void) {
    const timer = { at: this.time + milliseconds, action };
    const place = this.timers.findIndex((other) => other.at <= timer.at);
    this.timers.splice(place < 0 ? this.timers.length : place, 0, timer);
    return () => void (timer.action = undefined);
  }

  /** Runs timers until `ask` gives something truthy, which it returns. */
  async until(what: string, ask, seconds = 7200) {
    for (const end = this.time + 1000 * seconds; this.time <= end; this.step()) {
      await setImmediate();
      const answer = await ask();
      if (answer) return answer;
    }
    throw new Error(`gave up waiting for ${what}`);
  }

  pass(seconds: number) {
    let isOver = false;
    this.after(1000 * seconds, () => (isOver = true));
    return this.until("time to pass", () => isOver, seconds + 1);
  }

  private step() {
    let timer;
    while ((timer = this.timers.pop()) && !timer.action);
    this.time = Math.max(this.time, timer?.at ?? this.time + 1000);
    timer?.action();
  }
}
