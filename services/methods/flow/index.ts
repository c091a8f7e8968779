import { z } from "zod";
import { BadInput, quoted } from "../../base/errors.js";
import { inField } from "../../data/columns.js";
import { isWithinLimits, type Expression } from "../../data/expression.js";
import { firstRepeat, labelKey } from "../../data/labels.js";
import { total } from "../../estimation/histograms.js";
import { addUp, wholeCount, wholeCounts } from "../../estimation/noisy-counts.js";
import { sumLaw, type NoiseLaw } from "../../privacy/law.js";
import type { Estimate } from "../../results/result.js";
import type { Grid } from "../../statistics/series/grid.js";
import { peopleSeries } from "../../statistics/series/people.js";
import { defineMethod } from "../define.js";
import { byFactor, byField, columnField } from "../../estimation/fields.js";

/** The term of the first row, before any step. */
const EVERYONE = "all";

const stepSchema = z.strictObject({
  name: z.string().trim().min(1).max(200).describe("Who remains, such as `Aged 18 or over`."),
  where: columnField.describe("The condition for remaining."),
});

/** A person is in one cell, that of the step where they leave, so a flow costs as much as one count. */
export const flow = defineMethod({
  name: "flow",
  summary: "How many people remain after each step of inclusion",
  fields: z.strictObject({
    steps: z.array(stepSchema).min(1).max(30).describe("The steps of inclusion, in order."),
    by: byField,
  }),
  trusts: ["distributed", "curator"],
  example: { steps: [{ name: "Adults", where: "age >= 18" }] },
  prepare({ steps, ...fields }, context) {
    const { columns, where, budget, level } = context;
    const terms = [EVERYONE, ...steps.map(({ name }) => name)];
    const repeated = firstRepeat(terms, labelKey);
    if (repeated !== undefined) throw new BadInput(`steps: the name ${quoted(repeated)} is taken`);
    const passed = stepsPassed(
      steps.map((step, at) => inField(`steps.${at}.where`, () => columns.condition(step.where))),
    );
    if (!isWithinLimits(passed)) throw new BadInput("steps: the conditions are too long together");
    const by = byFactor(fields.by, context);
    // Those excluded before randomisation have no arm, and must still be counted.
    const groups = by ? [{ ...by, missingLevel: by.of !== "site" }] : [];
    const selection = { where, values: [passed], groups, reduce: "max" as const };
    const series = peopleSeries({ selection });
    const grid: Grid = { kind: "edges", edges: steps.map((_, at) => at) };
    const statistic = series.histogram(Array<Grid>(series.size).fill(grid));
    const listed = steps.map((step) => step.where).join("; then ");
    return {
      question: `the number of people who remain after each of: ${listed}${by ? `, by ${fields.by}` : ""}`,
      reads: [selection],
      statistics: peopleSeries.statistics,
      comparesSites: by?.of === "site",
      async run(federation) {
        const { totals, noise } = await federation.sum(statistic, budget);
        const cells = Array.from({ length: series.size }, (_, at) =>
          totals.counts.subarray(at * terms.length, (at + 1) * terms.length),
        );
        const names = by ? [...by.levels, `no ${columns.name(fields.by!)}`] : [undefined];
        const chance = 0.5 + lawOf(noise.counts, terms.length).radius(0.998);
        const shown = cells
          .map((noisy, at) => ({ group: names[at], noisy, whole: wholeCounts(noisy), copies: 1 }))
          .filter(({ noisy }, at) => at !== by?.levels.length || total(noisy) > chance);
        const overall = {
          group: undefined,
          noisy: addUp(shown.map(({ noisy }) => noisy)),
          whole: addUp(shown.map(({ whole }) => whole)),
          copies: shown.length,
        };
        return {
          estimates: [overall, ...(by ? shown : [])].flatMap((one) =>
            rowsOf(terms, one, noise.counts, level),
          ),
          people: { used: total(overall.whole), dropped: totals.counts.at(-1)! },
        };
      },
    };
  },
});

/** How many steps a row passes before it fails one. A condition that is missing fails. */
function stepsPassed(conditions: Expression[]): Expression {
  const number = (value: number): Expression => ({ op: "number", value });
  const all = number(conditions.length);
  const stops = conditions.map((condition, at): Expression => {
    const holds: Expression = { op: "coalesce", args: [condition, number(0)] };
    return { op: "if", args: [holds, all, number(at)] };
  });
  return { op: "min", args: [all, ...stops] };
}

/** A group's people by the number of steps that they pass. Each cell holds `copies` draws of noise. */
interface Leavers {
  group: string | undefined;
  noisy: Float64Array | number[];
  whole: number[];
  copies: number;
}

const lawOf = (law: NoiseLaw, count: number) => sumLaw([{ law, weight: 1, count }], 0);

function rowsOf(terms: string[], cells: Leavers, noise: NoiseLaw, level: number): Estimate[] {
  const { group, noisy, whole, copies } = cells;
  return terms.map((term, step) => {
    const [unbiased, estimate] = [total(noisy.slice(step)), total(whole.slice(step))];
    const law = lawOf(noise, copies * (terms.length - step));
    const radius = law.radius(level);
    return {
      term,
      group,
      estimate,
      stdError: law.stdDev,
      low: Math.min(estimate, wholeCount(unbiased - radius)),
      high: Math.max(estimate, wholeCount(unbiased + radius)),
      excluded: whole[step - 1],
    };
  });
}
