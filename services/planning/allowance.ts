import { setImmediate } from "node:timers/promises";
import { BadInput } from "../base/errors.js";
import { roundCells, type Part } from "../study/round.js";

/** How far past its time a plan may go to finish its first run of everything. */
const OVERRUN = 3;
/** A round cannot be interrupted, so its size is limited, in proportion to the time allowed. */
const TERMS_A_SECOND = 2e7;
const DRAWS_A_SECOND = 2e5;

export class TooLargeToPlan extends BadInput {
  constructor() {
    super(
      "this study is too large to plan in the time allowed; `veilsum plan --seconds` gives more",
    );
  }
}

/** The processor time that a plan may take. */
export class Allowance {
  private readonly start = process.cpuUsage();

  constructor(readonly seconds: number) {}

  /** The part of the time that is gone; 1 when it is up. */
  get used(): number {
    const { user, system } = process.cpuUsage(this.start);
    return (user + system) / 1e6 / this.seconds;
  }

  /** Gives the event loop a turn. */
  async pause(): Promise<void> {
    await setImmediate();
    if (this.used > OVERRUN) throw new TooLargeToPlan();
  }

  async admit(parts: Part[], people: number, sites: number): Promise<void> {
    const blocks = parts.flatMap(({ statistic }) => Object.values(statistic.blocks));
    const terms = people * blocks.reduce((sum, block) => sum + block.touched, 0);
    const draws = sites * roundCells(parts);
    if (terms / TERMS_A_SECOND + draws / DRAWS_A_SECOND > this.seconds) throw new TooLargeToPlan();
    await this.pause();
  }
}
