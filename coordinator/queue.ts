import type { Waiting } from "./store/leases.js";

/** Gives analysts turns in rotation, so that nobody waits behind another's long list of studies. */
export class FairQueue {
  private readonly lastTurn = new Map<string, number>();
  private turns = 0;

  /**
   * Picks up to `count` of the waiting studies, which come oldest first. Each pick is the oldest
   * study of the analyst whose last turn is longest past.
   */
  next(waiting: readonly Waiting[], count: number): Waiting[] {
    const left = [...waiting];
    const picked: Waiting[] = [];
    const turnOf = ({ analyst }: Waiting): number => this.lastTurn.get(analyst) ?? 0;
    while (picked.length < count && left.length > 0) {
      const study = left.reduce((best, other) => (turnOf(other) < turnOf(best) ? other : best));
      picked.push(...left.splice(left.indexOf(study), 1));
      this.lastTurn.set(study.analyst, ++this.turns);
    }
    return picked;
  }
}
