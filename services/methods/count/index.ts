import { z } from "zod";
import type { Selection } from "../../data/selection.js";
import { wholeCounts } from "../../estimation/noisy-counts.js";
import { peopleCount } from "../../statistics/count.js";
import { defineMethod } from "../define.js";
import { byFactor, byField } from "../../estimation/fields.js";

/** People held, added up over sites. Noise is the only source of error. */
export const count = defineMethod({
  name: "count",
  summary: "The number of people",
  fields: z.strictObject({ by: byField }),
  trusts: ["distributed", "curator"],
  example: {},
  prepare(fields, context) {
    const { where, budget, level } = context;
    const by = byFactor(fields.by, context);
    const selection: Selection = { where, values: [], groups: by ? [by] : [], reduce: "mean" };
    return {
      question: by ? `the number of people by ${fields.by}` : "the number of people",
      reads: [selection],
      statistics: [peopleCount],
      comparesSites: by?.of === "site",
      async run(federation) {
        const { totals, noise } = await federation.sum(peopleCount({ selection }), budget);
        const counts = [...totals.people.subarray(0, -1)];
        const whole = wholeCounts(counts);
        const radius = noise.people.radius(level);
        return {
          estimates: counts.map((estimate, group) => ({
            term: "people",
            group: by?.levels[group],
            estimate,
            stdError: noise.people.stdDev,
            low: estimate - radius,
            high: estimate + radius,
            count: whole[group],
          })),
          people: { used: counts.reduce((a, b) => a + b), dropped: totals.people.at(-1)! },
        };
      },
    };
  },
});
