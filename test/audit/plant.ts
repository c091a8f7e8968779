import { z } from "zod";
import { patients } from "../../services/audit/worlds/patients.js";
import { InProcessBackend } from "../../services/simulation/backend.js";
import { defineStatistic } from "../../services/statistics/define.js";
import { parseStudy } from "../../services/study/schema.js";

export const ONE_CELL = { cells: 1, l1: 1, l2: 1, touched: 1 };

/** Each has a kind of its own, since the audit searches once for each kind. */
let letters = "";

/** A statistic of column y with one block. `add` is given the frame and the block's totals. */
export const statisticOf = (add, block = ONE_CELL, reduce = "mean") =>
  defineStatistic(`planted-${(letters += "i")}`, z.any(), (selection) => ({
    reads: [selection],
    blocks: { total: block },
    compute: async (data, { total }) => add(await data.select({ ...selection, reduce }), total),
  }));

/** An audit case for a method whose `run` is given the federation, the statistic and the budget. */
export function planted(kind, { run, ...fields } = {}) {
  const study = parseStudy({ method: "count", privacy: { rho: 2 }, ...fields });
  const prepare = (_, { columns, budget }) => {
    const statistic = kind({ values: [columns.number("y")], groups: [], reduce: "mean" });
    return {
      question: "a planted fault",
      statistics: [kind],
      reads: statistic.reads,
      async run(federation) {
        await (run ? run(federation, statistic, budget) : federation.sum(statistic, budget));
        return { estimates: [] };
      },
    };
  };
  const [entry] = study.entries;
  const entries = [{ ...entry, method: { ...entry.method, prepare } }];
  return { name: "planted", study: { ...study, entries }, world: patients };
}

/** Sites that draw `factor` times the noise that the round names, and say nothing of it. */
export const sitesWithNoise = (factor) =>
  class extends InProcessBackend {
    constructor(prepared, sites, options) {
      const observe = (_, contributions) => options.observe(this.named, contributions);
      super(prepared, sites, { ...options, observe });
    }

    sum(order) {
      this.named = order.partsFor(order.roster.length);
      const scaled = (noise) => ({ ...noise, scale: Math.round(noise.scale * factor) });
      const parts = this.named.map((part) => ({ ...part, noise: part.noise.map(scaled) }));
      return super.sum({ ...order, partsFor: () => parts });
    }
  };
