/**
 * One run of a process inside a simulation. Once it is dead its timers never fire, it hears and
 * sends nothing, and it can touch no store: as after `kill -9`.
 */
export class Life {
  isDead = false;
  readonly clock;

  /** `crashesNow` is asked just before and just after every write. */
  constructor(
    clock,
    private readonly crashesNow: () => boolean,
    private readonly onCrash: () => void,
  ) {
    this.clock = {
      now: () => clock.now(),
      after: (milliseconds, action) => clock.after(milliseconds, this.whileAlive(action)),
    };
  }

  whileAlive(action) {
    return (...args) => (this.isDead ? undefined : action(...args));
  }

  /** An object whose functions do nothing once this life is over. */
  muted(functions) {
    const entries = Object.entries(functions);
    return Object.fromEntries(entries.map(([name, action]) => [name, this.whileAlive(action)]));
  }

  mayCrash() {
    if (!this.isDead && this.crashesNow()) this.onCrash();
    if (this.isDead) throw new Error("crashed");
  }

  writing(write) {
    return (...args) => {
      this.mayCrash();
      write(...args);
      this.mayCrash();
    };
  }
}
