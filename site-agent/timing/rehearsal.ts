import { readableColumns } from "../../services/data/dictionary.js";
import { Recent } from "../../services/data/recent.js";
import type { SiteData } from "../../services/data/site-data.js";
import type { Entropy } from "../../services/privacy/entropy.js";
import { drawShares } from "../../services/privacy/noise.js";
import { placeBlocks, siteTotals } from "../../services/statistics/layout.js";
import type { Part } from "../../services/study/round.js";
import { KeptFrames, type PublicShape } from "./frames.js";
import { MadeUpData } from "./made-up.js";
import type { Sum } from "./slot.js";

/** A rehearsal does one part in so many of the work; or more, if a fixed cost drowns that out. */
const SAMPLE = { usual: 32, large: 4 };
/** The quickest run counts, since the first are slowed by the compiler. Long ones are not. */
const RUNS = { usual: 5, long: 2 };
const LONG_MILLISECONDS = 250;
/** Fewer rows, or cells of a wide table, are over too soon to be timed. */
const LEAST = { rows: 256, cells: 2 ** 16, draws: 64, milliseconds: 10 };
/** Selecting copies whole columns, which is this much slower once they outgrow the processor's cache. */
const OUT_OF_CACHE = 1.3;

interface Work {
  sum: Sum;
  parts: readonly Part[];
  entropy: Entropy;
  isScan: boolean;
}

/** Made-up data of one size, and what each run keeps of it. */
interface Stage {
  data: MadeUpData;
  runs: KeptFrames[];
  /** Studies whose runs were long. They stay with fewer, since the others lack their frames. */
  slow: Recent<true>;
}

/** Foresees how long sums over a data set take, by running the very same statistics on made-up data. */
export class Rehearsal {
  private readonly stages = new Map<number, Stage>();

  constructor(private readonly shape: PublicShape) {}

  /** Milliseconds for as many rows as the ceiling allows, at the machine's present speed. */
  async foresee(sum: Sum, parts: readonly Part[], entropy: Entropy): Promise<number> {
    const { ceiling, dictionary, genotypes } = this.shape;
    const noise = quickestNoise(parts, sum.honest, entropy);
    // A scan is sampled by its variants, and not by its people.
    const isScan = !!genotypes && parts.some(({ statistic }) => statistic.scans?.length);
    const time = (rows: number, runs: number): Promise<number> =>
      this.time({ sum, parts, entropy, isScan }, rows, runs);
    const fewest = Math.min(LEAST.rows, LEAST.cells / readableColumns(dictionary).size);
    let rows = Math.ceil(Math.max(ceiling / SAMPLE.usual, fewest));
    if (isScan || rows >= ceiling) return noise + (await time(ceiling, RUNS.usual));

    let some = await time(rows, RUNS.usual);
    const isSlow = some > LONG_MILLISECONDS || this.stage(rows).slow.get(sum.study);
    const none = await time(0, isSlow ? 1 : RUNS.long);
    if (none > some / 2 && some > LEAST.milliseconds && rows < ceiling / SAMPLE.large) {
      rows = Math.ceil(ceiling / SAMPLE.large);
      some = await time(rows, 1);
    }
    // What takes as long without any rows is counted once, and the rest grows with them.
    return noise + some + Math.max(0, some - none) * (ceiling / rows - 1);
  }

  private async time(work: Work, rows: number, most: number): Promise<number> {
    const { data, runs, slow } = this.stage(rows);
    const { study } = work.sum;
    let least = Infinity;
    for (let run = 0; run < most && (run < RUNS.long || !slow.get(study)); run++) {
      const began = performance.now();
      least = Math.min(least, await this.run(work, data, runs[run]!));
      if (run > 0 && performance.now() - began > LONG_MILLISECONDS) slow.set(study, true, 0);
    }
    return least;
  }

  private async run(work: Work, data: MadeUpData, frames: KeptFrames): Promise<number> {
    const { study, options } = work.sum;
    let more = 0;
    const genotypes = work.isScan
      ? data.genotypes(
          this.shape.genotypes === "doses",
          (variants) => Math.ceil(Math.min(SAMPLE.usual, variants / LEAST.draws)),
          (milliseconds, step) => (more += milliseconds * (step - 1)),
        )
      : undefined;
    const select: SiteData["select"] = async (selection) => {
      const began = performance.now();
      const frame = await data.select(selection, options);
      more += (OUT_OF_CACHE - 1) * (performance.now() - began);
      return frame;
    };
    const madeUp = frames.over(study, { site: options.site, genotypes, select });
    const began = performance.now();
    for (const { statistic } of work.parts) await siteTotals(statistic, madeUp, work.entropy);
    return performance.now() - began + more;
  }

  private stage(rows: number): Stage {
    const { dictionary, ceiling } = this.shape;
    const stage = this.stages.get(rows) ?? {
      data: new MadeUpData(dictionary, rows, rows / ceiling),
      runs: Array.from({ length: RUNS.usual }, () => new KeptFrames(ceiling)),
      slow: new Recent<true>({ entries: 1000, bytes: Infinity }),
    };
    this.stages.set(rows, stage);
    return stage;
  }
}

const quickestNoise = (parts: readonly Part[], honest: number, entropy: Entropy): number =>
  Math.min(...Array.from({ length: RUNS.usual }, () => timeNoise(parts, honest, entropy)));

function timeNoise(parts: readonly Part[], honest: number, entropy: Entropy): number {
  let total = 0;
  for (const { statistic, noise } of parts) {
    const blocks = placeBlocks(statistic);
    noise.forEach((law, at) => {
      const { cells } = blocks[at]!;
      const draws = Math.min(cells, Math.max(LEAST.draws, Math.ceil(cells / SAMPLE.usual)));
      const began = performance.now();
      drawShares(law, honest, new Float64Array(draws), entropy);
      total += ((performance.now() - began) * cells) / Math.max(1, draws);
    });
  }
  return total;
}
