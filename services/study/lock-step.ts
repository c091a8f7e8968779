// Runs a study's tasks side by side, so that one round serves every task that needs one.
import { addCosts, isWithin, NO_COST, type Cost } from "../privacy/cost.js";
import { MAX_CELLS, MAX_PARTS } from "../statistics/define.js";
import type { Backend, Summed, SumOrder } from "./backend.js";
import type { PreparedStudy } from "./prepare.js";
import { costOfRound, roundCells, type Part } from "./round.js";

/** A task that waits. Those of an earlier phase go first, and within a phase, earlier tasks do. */
interface Waiting {
  phase: number;
  task: number;
  /** Serves it. Others of the phase that it serves too are taken off the list. */
  serve(): void | Promise<void>;
  sum?: { order: SumOrder; resume(summed: Summed): void };
}

export const PHASES = { now: 0, round: 1, last: 2 };

/**
 * Nothing is served until every task waits, and then in a fixed order. So the rounds depend on the
 * study and on earlier totals alone, and a replay asks for the same ones.
 */
export class LockStep {
  /** What sites were charged for all rounds so far. */
  charged: Cost = NO_COST;
  private waiting: Waiting[] = [];
  private tasks = 0;
  private running = 0;
  private step = 0;
  private wake: () => void = () => undefined;
  private failure: { error: unknown } | undefined;

  constructor(
    private readonly prepared: PreparedStudy,
    private readonly backend: Backend,
    /** The sites still present. */
    private readonly progress: { readonly roster: readonly string[] },
  ) {}

  /** Starts a task, with a backend of its own that takes turns with the others. */
  start(work: (backend: Backend, task: number) => Promise<void>): void {
    const task = this.tasks++;
    this.running++;
    void work(this.backendFor(task), task)
      .catch((error: unknown) => (this.failure ??= { error }))
      .finally(() => this.pause());
  }

  /** Serves the tasks until all have ended. The first failure ends them all. */
  async finish(): Promise<void> {
    for (;;) {
      while (this.running > 0) await new Promise<void>((wake) => (this.wake = wake));
      if (this.failure) throw this.failure.error;
      const next = this.waiting.sort((a, b) => a.phase - b.phase || a.task - b.task).shift();
      if (!next) return;
      await next.serve();
    }
  }

  /** Sets the calling task aside. `enlist` keeps the function that lets it go on. */
  suspend<Value>(enlist: (resume: (value: Value) => void) => void): Promise<Value> {
    return new Promise((resolve) => {
      enlist((value) => {
        this.running++;
        resolve(value);
      });
      this.pause();
    });
  }

  /** Runs `serve` when every task waits and nothing of an earlier phase is left. */
  enqueue(phase: number, task: number, serve: Waiting["serve"]): void {
    this.waiting.push({ phase, task, serve });
  }

  private pause(): void {
    if (--this.running === 0) this.wake();
  }

  private backendFor(task: number): Backend {
    const { backend } = this;
    /** The step of the curator's output that this task is drawing. Its sum is that step's. */
    let drawing: number | undefined;
    return {
      colluders: backend.colluders,
      sitesPerPerson: backend.sitesPerPerson,
      entropy: backend.entropy,
      sum: (order) => {
        if (drawing !== undefined) return this.ask({ ...order, step: drawing });
        return this.suspend<Summed>((resume) => {
          const sum = { order, resume };
          this.waiting.push({ phase: PHASES.round, task, sum, serve: () => this.round(sum) });
        });
      },
      commit: (_, draw) =>
        this.suspend((resume) =>
          this.enqueue(PHASES.round, task, async () => {
            const output = await backend.commit((drawing = this.step++), draw);
            drawing = undefined;
            resume(output);
          }),
        ),
    };
  }

  private async ask(order: SumOrder): Promise<Summed> {
    const summed = await this.backend.sum({ ...order, roster: this.progress.roster });
    this.charged = addCosts(this.charged, summed.charged);
    return summed;
  }

  /** One round for the first sum, and for as many of the other waiting sums as fit beside it. */
  private async round(first: NonNullable<Waiting["sum"]>): Promise<void> {
    const before = this.progress.roster.length;
    const sums = [first];
    const partsOf = (some: typeof sums, size: number): Part[] =>
      some.flatMap(({ order }) => order.partsFor(size));
    let parts: Part[] | undefined;
    this.waiting = this.waiting.filter(({ sum }) => {
      if (!sum) return true;
      const more = [...(parts ??= partsOf(sums, before)), ...partsOf([sum], before)];
      if (!this.fits(more, before)) return true;
      parts = more;
      sums.push(sum);
      return false;
    });
    const summed = await this.ask({
      ...first.order,
      step: this.step++,
      partsFor: (size) => partsOf(sums, size),
    });
    if (sums.length === 1) return first.resume(summed);
    const { roster } = summed;
    let end = 0;
    for (const sum of sums) {
      const own = partsOf([sum], roster.length);
      const lost = roster.length < before ? this.cost(partsOf([sum], before), before) : NO_COST;
      const charged = addCosts(lost, this.cost(own, roster.length));
      sum.resume({
        roster,
        charged,
        vector: summed.vector.subarray(end, (end += roundCells(own))),
      });
    }
  }

  /** A round that may be abandoned must cost no more than the study reserved for that. */
  private fits(parts: Part[], size: number): boolean {
    const { study, spare } = this.prepared;
    if (study.trust !== "distributed") return false;
    if (parts.length > MAX_PARTS || roundCells(parts) > MAX_CELLS) return false;
    return !spare || isWithin(this.cost(parts, size), spare.cost);
  }

  private cost(parts: Part[], size: number): Cost {
    const { colluders, sitesPerPerson } = this.backend;
    return costOfRound("distributed", parts, { honest: size - colluders, sitesPerPerson });
  }
}
