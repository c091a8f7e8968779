import type { z } from "zod";
import type { Factor, Selection } from "../data/selection.js";
import type { Variants } from "../data/variants.js";
import type { StatisticKind } from "../statistics/index.js";
import type { Context, Forecast, Guess } from "../estimation/context.js";
import type { Engine } from "../estimation/engine.js";
import type { Federation, Trust } from "../estimation/federation.js";
import type { Account, Findings } from "../results/result.js";

export type { Context, Forecast, Guess };

/** A method with its fields resolved: what a steward accepts, and what the coordinator runs. */
export interface Analysis {
  /** The question in plain words, for the steward: "the mean of meddol". */
  question: string;
  /**
   * The values, groups and reductions that the steward approves. A round may read a part of one of
   * these selections, and sites refuse anything else.
   */
  reads: readonly Selection[];
  /** What a person must have to be used, besides values: "an outcome above 0". */
  needs?: string | undefined;
  /** The first version of the methods whose agents can serve it. Default: 1. */
  since?: number;
  /** Sites refuse a round that asks for any other kind of statistic. */
  statistics: readonly StatisticKind[];
  /** Sites refuse a round that reads a genetic variant outside these lists. */
  variants?: readonly Variants[];
  /** Whether it shows sites apart, which each steward must allow. */
  comparesSites?: boolean;
  /** Default: `local` under that trust, else `standard`. */
  account?: Account;
  /** The largest round's part of the budget, reserved once more for a dropout. Default: 1. */
  largestRound?: number;
  /** Whether it pools its budget with other analyses', so that their largest rounds add up. */
  pools?: boolean;
  /** Facts that every steward must have declared. A simulation reads them off its data. */
  needsPublicSize?: boolean;
  needsPublicTotals?: { column: string; factor: Factor };
  /** Facts that help, where stewards have declared them. A simulation supplies them. */
  wantsPublicSize?: boolean;
  /** What later analyses may build on, through `Context.earlier`. */
  offers?: unknown;
  /** Spends at most the context's budget. */
  run(federation: Federation, engine: Engine): Promise<Findings>;
  /** What a plan cannot learn by simulating from a size and a spread. It may not call `sum`. */
  forecast?(guess: Guess, federation: Federation): Forecast;
}

export interface Method<Fields extends z.ZodObject = z.ZodObject> {
  name: string;
  /** One line, for help, docs and the console. */
  summary: string;
  /** A strict object, each field with `.describe()`. Its input must be expressible as JSON. */
  fields: Fields;
  trusts: readonly Trust[];
  /** Fields that show a typical use, for help and docs. */
  example: z.input<Fields>;
  /**
   * Fields that may name a file on the analyst's machine. The command line reads the file, and
   * sends what the function makes of its text instead.
   */
  attachments?: Record<string, (text: string, fileName: string) => unknown>;
  /** Throws BadInput for whatever can be known to be wrong before anything is spent. */
  prepare(fields: z.output<Fields>, context: Context): Analysis;
}

export function defineMethod<Fields extends z.ZodObject>(method: Method<Fields>): Method {
  return method as Method;
}
