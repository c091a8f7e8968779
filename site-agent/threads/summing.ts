// A data set inside a summing thread: the only place where an agent reads rows for a study.
import { siteData } from "../../services/data/select.js";
import type { Table } from "../../services/data/table.js";
import { systemEntropy } from "../../services/privacy/entropy.js";
import { partsFromWire } from "../../services/protocol/parts.js";
import type { SumRequest } from "../../services/protocol/wire/messages.js";
import { contribute, type Part } from "../../services/study/round.js";
import { readGenotypes } from "../data/genotypes/store.js";
import { admittedBy } from "../ledger/pins.js";
import { KeptFrames } from "../timing/frames.js";
import { Rehearsal } from "../timing/rehearsal.js";
import type { Outcome, Sum } from "../timing/slot.js";
import type { Stored, SumOrder } from "./orders.js";
import { storedTable } from "./stored-table.js";

/** A slot is this many times what the rehearsal foresaw. `npm run bench -- padding` tests it. */
const MARGIN = 1.6;
/** For what no rehearsal sees, such as a thread that is slow to wake. */
const SPARE_MILLISECONDS = 10;

export class Summing {
  private readonly table: Table;
  private readonly frames: KeptFrames;
  private readonly rehearsal: Rehearsal;

  constructor(private readonly stored: Stored) {
    const { shape, table, genotypes } = stored;
    this.table = {
      ...storedTable(table.fd, table.index),
      genotypes: genotypes && readGenotypes(genotypes.fd, genotypes.index),
    };
    this.frames = new KeptFrames(shape.ceiling);
    this.rehearsal = new Rehearsal(shape);
  }

  async sum({ sum, result, isOver }: SumOrder, announce: (slot: number) => void): Promise<void> {
    const parts = partsFromWire(sum as unknown as SumRequest);
    const busy = MARGIN * (await this.rehearsal.foresee(sum, parts, systemEntropy()));
    announce(busy + SPARE_MILLISECONDS);
    const began = performance.now();
    const outcome = await this.compute(sum, parts);
    result.postMessage(outcome, "values" in outcome ? [outcome.values.buffer as ArrayBuffer] : []);
    // The core stays busy, or whatever else runs on the machine would speed up as the sum ended.
    const doublings = Math.max(0, Math.ceil(Math.log2((performance.now() - began) / busy)));
    const until = began + busy * 2 ** doublings;
    while (performance.now() < until && Atomics.load(isOver, 0) === 0);
  }

  private async compute({ study, honest, options }: Sum, parts: Part[]): Promise<Outcome> {
    const { table } = this;
    const { shape, pins } = this.stored;
    const { site, key, cohorts } = options;
    const data = this.frames.over(study, {
      site,
      genotypes: table.genotypes,
      // A copy of the table shares no frames with other studies, as a rehearsal does not.
      select: (selection) => {
        const admitted = admittedBy(pins, cohorts);
        const fresh = siteData({ ...table }, { site, key, admitted, dictionary: shape.dictionary });
        return fresh.select(selection);
      },
    });
    try {
      return { values: await contribute(parts, data, honest, systemEntropy()) };
    } catch (error) {
      // No row makes a statistic fail. Should one fail all the same, its message might quote a row.
      const { name, code = "" } = error as NodeJS.ErrnoException;
      return { failure: `a statistic could not be computed (${`${name} ${code}`.trim()})` };
    }
  }
}
