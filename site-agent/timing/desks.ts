import { Recent } from "../../services/data/recent.js";

interface Turn {
  study: string;
  /** Whether it needs no other such turn to be under way. */
  isExclusive: boolean;
  take(desk: number): Promise<void>;
}

/**
 * Shares a site's cores among its rounds, in the order that they came. A study has one round at a
 * desk at a time, so each is charged before the next begins.
 */
export class Desks {
  private readonly seated: ((Turn & { afterwards: (() => void)[] }) | undefined)[];
  private readonly queue: Turn[] = [];
  /** A desk keeps the frames of its last rounds, so a study goes back to it if it can. */
  private readonly usual = new Recent<number>({ entries: 1000, bytes: Infinity });

  constructor(count: number) {
    this.seated = Array.from({ length: count }, () => undefined);
  }

  /** `take` handles its own errors. */
  enqueue(turn: Turn): void {
    this.queue.push(turn);
    this.seat();
  }

  /** Acts now, or else once the study's present round is over and before its next. */
  betweenRounds(study: string, action: () => void): void {
    const present = this.seated.find((turn) => turn?.study === study);
    if (present) present.afterwards.push(action);
    else action();
  }

  private seat(): void {
    while (this.seated.includes(undefined)) {
      const next = this.queue.findIndex((turn) => this.seated.every((one) => !clash(turn, one)));
      if (next < 0) return;
      const [turn] = this.queue.splice(next, 1) as [Turn];
      const usual = this.usual.get(turn.study) ?? 0;
      const desk = this.seated[usual] ? this.seated.indexOf(undefined) : usual;
      this.usual.set(turn.study, desk, 0);
      const { afterwards } = (this.seated[desk] = { ...turn, afterwards: [] as (() => void)[] });
      void turn.take(desk).then(() => {
        this.seated[desk] = undefined;
        for (const action of afterwards) action();
        this.seat();
      });
    }
  }
}

const clash = (turn: Turn, other: Turn | undefined): boolean =>
  turn.study === other?.study || (turn.isExclusive && other?.isExclusive === true);
