import { canonicalJson } from "../base/canonical.js";
import { columnsRead, separatesSites } from "../data/selection.js";
import { firstUnlisted } from "../data/variants.js";
import { quoted, Refused } from "../base/errors.js";
import type { Statistic } from "../statistics/define.js";
import type { PreparedAnalysis } from "./prepare.js";

/** A method may work out a few values of its own from those that the study names. */
const SPARE_VALUES = 4;

/** Refuses a statistic that reads or shows anything that the accepted analysis does not. */
export function checkScope(statistic: Statistic, analysis: PreparedAnalysis): void {
  const outside = (what: string): Refused => new Refused(`${what} is outside the accepted study`);
  if (!analysis.statistics.some(({ kind }) => kind === statistic.kind)) {
    throw outside(`the statistic ${quoted(statistic.kind)}`);
  }
  for (const variants of statistic.scans ?? []) {
    const stray = firstUnlisted(variants, analysis.variants ?? []);
    if (stray !== undefined) throw outside(`the variant ${quoted(stray)}`);
  }
  const filter = canonicalJson(analysis.where);
  for (const selection of statistic.reads) {
    const stray = columnsRead(selection).find((column) => !analysis.columns.used.has(column));
    if (stray !== undefined) throw outside(`the column ${quoted(stray)}`);
    if (canonicalJson(selection.where) !== filter) throw outside("the round's filter");
    if (selection.values.length > analysis.columns.uses + SPARE_VALUES) {
      throw outside(`a selection of ${selection.values.length} values`);
    }
    if (separatesSites(selection) && !analysis.comparesSites) throw outside("a result by site");
  }
}
