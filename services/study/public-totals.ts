import type { Factor } from "../data/selection.js";
import type { SiteData } from "../data/site-data.js";
import type { SiteFacts } from "../methods/federation.js";

/** The exact people at each level: what a steward's declaration of them is held against. */
export async function levelTotals(
  data: SiteData,
  column: string,
  factor: Factor,
): Promise<NonNullable<SiteFacts["publicTotals"]>> {
  const frame = await data.selectUnhashed({ values: [], groups: [factor], reduce: "mean" });
  const totals = factor.levels.map((level) => ({ column, level, people: 0 }));
  for (const level of frame.group) totals[level]!.people++;
  return totals;
}
