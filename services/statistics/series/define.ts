import { z } from "zod";
import { BadInput } from "../../base/errors.js";
import { defineStatistic, type Statistic, type StatisticKind } from "../define.js";
import { gridSchema, type Grid } from "./grid.js";
import { histogram } from "./histogram.js";
import {
  clampSchema,
  moments,
  momentWeightsSchema,
  type Clamp,
  type Moment,
  type MomentWeights,
} from "./moments.js";
import { MAX_SERIES, type Source } from "./source.js";

/** What a method may ask of one source. Each list has an item a series; null leaves it out. */
export interface SeriesSet {
  /** Values times groups. Series `value * groups + group` is that value in that group. */
  size: number;
  /** Whether a person replaces an entry instead of adding one. */
  replaces: boolean;
  histogram(grids: (Grid | null)[]): Statistic<"counts">;
  moments(clamps: (Clamp | null)[], weights: MomentWeights): Statistic<Moment>;
}

export interface SeriesKind<Parameters> {
  (parameters: Parameters): SeriesSet;
  /** For the registry, and for an analysis's `statistics`. */
  statistics: StatisticKind[];
}

/** Defines the statistics `NAME-histogram` and `NAME-moments` over one kind of source. */
export function defineSeries<Schema extends z.ZodType>(
  name: string,
  schema: Schema,
  sourceFor: (parameters: z.output<Schema>) => Source,
): SeriesKind<z.input<Schema>> {
  const of: z.ZodType = schema;
  const sourceWith = (parameters: unknown, requests: unknown[]): Source => {
    const source = sourceFor(parameters as z.output<Schema>);
    if (source.values * source.groups === requests.length) return source;
    throw new BadInput(`statistic ${name}: it needs one request for each value in each group`);
  };
  const histogramKind = defineStatistic(
    `${name}-histogram`,
    z.strictObject({ of, grids: z.array(gridSchema.nullable()).max(MAX_SERIES) }),
    ({ of, grids }) => histogram(sourceWith(of, grids), grids),
  );
  const momentsKind = defineStatistic(
    `${name}-moments`,
    z.strictObject({
      of,
      clamps: z.array(clampSchema.nullable()).max(MAX_SERIES),
      weights: momentWeightsSchema,
    }),
    ({ of, clamps, weights }) => moments(sourceWith(of, clamps), clamps, weights),
  );
  const build = (of: z.input<Schema>): SeriesSet => {
    const { values, groups, replaces } = sourceFor(schema.parse(of));
    const size = values * groups;
    if (size > MAX_SERIES) {
      throw new BadInput(`${size} groups and columns are over the limit of ${MAX_SERIES}`);
    }
    return {
      size,
      replaces,
      histogram: (grids) => histogramKind({ of, grids }),
      moments: (clamps, weights) => momentsKind({ of, clamps, weights }),
    };
  };
  return Object.assign(build, { statistics: [histogramKind, momentsKind] });
}
