// Pools the budgets of the analyses that ask for the same work, and does it once.
import type { Engine, SharedWork } from "../estimation/engine.js";
import type { Federation } from "../estimation/federation.js";
import type { Budget } from "../privacy/budget.js";
import { addCosts } from "../privacy/cost.js";
import type { Backend } from "./backend.js";
import type { StudyFederation } from "./federation.js";
import { PHASES, type LockStep } from "./lock-step.js";
import type { PreparedStudy } from "./prepare.js";

interface Ask {
  analysis: number;
  account: StudyFederation;
  request: unknown;
  budget: Budget;
  resume(outcome: { answer: never; rest: Budget | undefined }): void;
}

interface Pool {
  work: SharedWork<never, unknown>;
  key: string | undefined;
  asks: Ask[];
}

/** Makes the federation that a piece of shared work runs against. `seen` is the one it is shown. */
export type Opener = (
  backend: Backend,
  place: { analysis: number; task: number; budget: Budget },
) => { account: StudyFederation; seen: Federation };

export class Sharing {
  private pools: Pool[] = [];
  private readonly ended = new Map<string, { left: unknown }>();
  private readonly followers: { name: string; resume(left: unknown): void }[] = [];

  constructor(
    private readonly prepared: PreparedStudy,
    private readonly tasks: LockStep,
    private readonly open: Opener,
  ) {}

  engineFor(analysis: number, account: StudyFederation): Engine {
    return {
      isShared: this.prepared.analyses.length > 1,
      share: (work, { request, budget, key }) => {
        account.spend(budget);
        return this.tasks.suspend((resume) => {
          this.poolFor(work, key, analysis).asks.push({
            analysis,
            account,
            request,
            budget,
            resume,
          });
        });
      },
      after: async (name) => {
        const ended = this.ended.get(name);
        if (ended) return ended.left;
        return this.tasks.suspend((resume) => this.followers.push({ name, resume }));
      },
    };
  }

  /** Lets those go on who wait for this analysis. */
  end(name: string, left: unknown): void {
    this.ended.set(name, { left });
    for (const follower of this.followers) if (follower.name === name) follower.resume(left);
  }

  private poolFor(work: Pool["work"], key: string | undefined, analysis: number): Pool {
    const known = this.pools.find((pool) => pool.work === work && pool.key === key);
    if (known) return known;
    const pool: Pool = { work, key, asks: [] };
    this.pools.push(pool);
    // All that are due start at once, so that they run in lock step.
    this.tasks.enqueue(work.waits ? PHASES.last : PHASES.now, analysis, () => {
      const due = this.pools.filter((other) => other.work.waits === work.waits);
      const firstOf = ({ asks }: Pool): number => Math.min(...asks.map((ask) => ask.analysis));
      for (const one of due.sort((a, b) => firstOf(a) - firstOf(b))) this.launch(one);
    });
    return pool;
  }

  private launch(pool: Pool): void {
    this.pools = this.pools.filter((other) => other !== pool);
    const asks = pool.asks.sort((a, b) => a.analysis - b.analysis);
    const budget = asks.map((ask) => ask.budget).reduce((sum, part) => sum.plus(part));
    this.tasks.start(async (backend, task) => {
      const { account, seen } = this.open(backend, { analysis: asks[0]!.analysis, task, budget });
      const limits = { budget, largestRound: this.prepared.spare };
      const { answers, rest } = await pool.work.run(seen, asks as never, limits);
      const isLeft = rest && rest.units > budget.units >> 20n;
      const refunds = isLeft ? rest.split(asks.map((ask) => Number(ask.budget.units))) : [];
      // A joint release bounds a person once, so none of its parts is more private than the whole.
      for (const [at, ask] of asks.entries()) {
        ask.account.charged = addCosts(ask.account.charged, account.charged);
        ask.account.drawn = addCosts(ask.account.drawn, account.drawn);
        if (refunds[at]) ask.account.refund(refunds[at]);
        ask.resume({ answer: answers[at] as never, rest: refunds[at] });
      }
    });
  }
}
