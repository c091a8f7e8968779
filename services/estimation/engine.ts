import type { Budget } from "../privacy/budget.js";
import type { Federation } from "./federation.js";

/** Work that costs less when it is done once for several analyses. */
export interface SharedWork<Request, Answer> {
  /**
   * Whether it waits until no analysis has anything else to release, so that all who will ask for
   * it can join. Otherwise it starts for those who ask in the same round.
   */
  waits: boolean;
  /** `budget` is all that the askers put in. What is left of it goes back to them in proportion. */
  run(
    federation: Federation,
    asks: readonly { request: Request; budget: Budget }[],
    limits: { budget: Budget; largestRound: Budget | undefined },
  ): Promise<{ answers: Answer[]; rest?: Budget | undefined }>;
}

/**
 * What the analyses of one study do together. Like the calls of `Federation`, each is awaited before
 * the next is made.
 */
export interface Engine {
  /** Whether the study has other analyses. */
  readonly isShared: boolean;
  /** Joins all who ask for the same work under the same key, and pools their budgets. */
  share<Request, Answer>(
    work: SharedWork<Request, Answer>,
    ask: { request: Request; budget: Budget; key?: string },
  ): Promise<{ answer: Answer; rest: Budget | undefined }>;
  /** Waits until the named analysis has ended, and gives what it left for others. */
  after(name: string): Promise<unknown>;
}
