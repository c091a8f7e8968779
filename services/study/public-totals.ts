import type { Dictionary } from "../data/dictionary.js";
import { siteData } from "../data/select.js";
import type { Factor } from "../data/selection.js";
import type { Table } from "../data/table.js";
import type { SiteFacts } from "../estimation/federation.js";

/** The exact people at each level: what a steward's declaration of them is held against. */
export async function levelTotals(
  table: Table,
  dictionary: Dictionary,
  column: string,
  factor: Factor,
): Promise<NonNullable<SiteFacts["publicTotals"]>> {
  // Counting uses no keyed hash, so any key serves.
  const data = siteData(table, { site: "", dictionary, key: new Uint8Array(32) });
  const frame = await data.selectUnhashed({ values: [], groups: [factor], reduce: "mean" });
  const totals = factor.levels.map((level) => ({ column, level, people: 0 }));
  for (const level of frame.group) totals[level]!.people++;
  return totals;
}
