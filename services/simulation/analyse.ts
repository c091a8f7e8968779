import { arrayTable, inferDictionary, type ColumnArrays } from "../data/arrays.js";
import { dictionarySchema, type Dictionary } from "../data/dictionary.js";
import type { Result } from "../results/result.js";
import { parseInput } from "../base/parse.js";
import { parseStudy } from "../study/schema.js";
import { simulate, type SimulationOptions } from "./simulate.js";

export interface AnalyseOptions extends SimulationOptions {
  /** The column that says whose row it is. Without one, a row is a person. */
  person?: string;
  /** Without one, types and categories are read off the data, which is not private. */
  dictionary?: Dictionary;
  /** The sites' names. Default: `site-1`, `site-2` and so on. */
  names?: string[];
}

/**
 * Runs any study on arrays: one set of columns, or a list of them with one for each site.
 *
 *     await analyse({ method: "mean", column: "cost", privacy: { epsilon: 1 } }, [{ cost }]);
 */
export async function analyse(
  study: unknown,
  data: ColumnArrays | ColumnArrays[],
  options: AnalyseOptions = {},
): Promise<Result> {
  const sites = Array.isArray(data) ? data : [data];
  const { person, names } = options;
  const dictionary = options.dictionary
    ? parseInput(
        dictionarySchema,
        { ...options.dictionary, ...(person && { person }) },
        "dictionary",
      )
    : inferDictionary(sites, { person });
  const tables = sites.map((columns, at) => ({
    name: names?.[at] ?? `site-${at + 1}`,
    table: arrayTable(columns, dictionary),
  }));
  return simulate(parseStudy(study), dictionary, tables, options);
}
