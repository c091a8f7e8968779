import { readableColumns } from "../../services/data/dictionary.js";
import type { Entropy } from "../../services/privacy/entropy.js";
import { drawShares } from "../../services/privacy/noise.js";
import { placeBlocks, siteTotals } from "../../services/statistics/layout.js";
import type { Part } from "../../services/study/round.js";
import { KeptFrames, type PublicShape } from "./frames.js";
import { MadeUpData } from "./made-up.js";
import type { Sum } from "./slot.js";

/** A rehearsal does one part in so many of the work. */
const SAMPLE = 32;
/** The first runs are slowed by the compiler, so it goes on until two in a row gain little. */
const RUNS = { most: 8, settled: 2, gain: 0.9 };
/** Fewer rows, or cells of a wide table, are over too soon to be timed. */
const LEAST = { rows: 256, cells: 2 ** 16, draws: 64 };
/** Selecting copies whole columns, which is this much slower once they outgrow the processor's cache. */
const OUT_OF_CACHE = 1.5;

/** Made-up data of one size, and what each run keeps of it. */
interface Stage {
  data: MadeUpData;
  runs: KeptFrames[];
}

/** Foresees how long sums over a data set take, by running the very same statistics on made-up data. */
export class Rehearsal {
  private readonly stages = new Map<number, Stage>();

  constructor(private readonly shape: PublicShape) {}

  /** Milliseconds for as many rows as the ceiling allows, at the machine's present speed. */
  async foresee(sum: Sum, parts: readonly Part[], entropy: Entropy): Promise<number> {
    const { ceiling, dictionary, genotypes } = this.shape;
    const fewest = Math.min(LEAST.rows, LEAST.cells / readableColumns(dictionary).size);
    // A scan is sampled by its variants instead.
    const isScan = !!genotypes && parts.some(({ statistic }) => statistic.scans?.length);
    const rows = isScan
      ? ceiling
      : Math.min(ceiling, Math.ceil(Math.max(ceiling / SAMPLE, fewest)));
    const some = await this.time(rows, sum, parts, entropy, isScan);
    const none = rows < ceiling ? await this.time(0, sum, parts, entropy, isScan) : 0;
    // What takes as long without any rows is counted once, and the rest grows with them.
    const totals = some + Math.max(0, some - none) * (ceiling / rows - 1);
    return totals + (await quickest(() => timeNoise(parts, sum.honest, entropy)));
  }

  private time(
    rows: number,
    { study, options }: Sum,
    parts: readonly Part[],
    entropy: Entropy,
    isScan: boolean,
  ): Promise<number> {
    const { data, runs } = this.stage(rows);
    let skipped = 0;
    const genotypes = isScan
      ? data.genotypes(
          this.shape.genotypes === "doses",
          (variants) => Math.ceil(Math.min(SAMPLE, variants / LEAST.draws)),
          (milliseconds, step) => (skipped += milliseconds * (step - 1)),
        )
      : undefined;
    return quickest(async (run) => {
      const madeUp = runs[run]!.over(study, {
        site: options.site,
        genotypes,
        select: async (selection) => {
          const began = performance.now();
          const frame = await data.select(selection, options);
          skipped += (OUT_OF_CACHE - 1) * (performance.now() - began);
          return frame;
        },
      });
      skipped = 0;
      const began = performance.now();
      for (const { statistic } of parts) await siteTotals(statistic, madeUp, entropy);
      return performance.now() - began + skipped;
    });
  }

  private stage(rows: number): Stage {
    const { dictionary, ceiling } = this.shape;
    const stage = this.stages.get(rows) ?? {
      data: new MadeUpData(dictionary, rows, rows / ceiling),
      runs: Array.from({ length: RUNS.most }, () => new KeptFrames(ceiling)),
    };
    this.stages.set(rows, stage);
    return stage;
  }
}

async function quickest(time: (run: number) => number | Promise<number>): Promise<number> {
  let [least, settled] = [Infinity, 0];
  for (let run = 0; run < RUNS.most && settled < RUNS.settled; run++) {
    const taken = await time(run);
    settled = taken < RUNS.gain * least ? 0 : settled + 1;
    least = Math.min(least, taken);
  }
  return least;
}

function timeNoise(parts: readonly Part[], honest: number, entropy: Entropy): number {
  let total = 0;
  for (const { statistic, noise } of parts) {
    const blocks = placeBlocks(statistic);
    noise.forEach((law, at) => {
      const { cells } = blocks[at]!;
      const draws = Math.min(cells, Math.max(LEAST.draws, Math.ceil(cells / SAMPLE)));
      const began = performance.now();
      drawShares(law, honest, new Float64Array(draws), entropy);
      total += ((performance.now() - began) * cells) / Math.max(1, draws);
    });
  }
  return total;
}
