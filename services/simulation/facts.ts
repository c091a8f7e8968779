// A simulation has no stewards, so it reads off the data whatever they would have declared.
import type { Dictionary } from "../data/dictionary.js";
import { countPeople } from "../data/select.js";
import type { Factor } from "../data/selection.js";
import type { Table } from "../data/table.js";
import type { SiteFacts } from "../estimation/federation.js";
import type { PreparedStudy } from "../study/prepare.js";
import { levelTotals } from "../study/public-totals.js";

export interface WantedFacts {
  size: boolean;
  totals: Map<string, Factor>;
}

export function factsWanted(
  { study, analyses }: PreparedStudy,
  size = false,
): WantedFacts | undefined {
  size ||=
    study.trust === "local" || analyses.some((one) => one.needsPublicSize || one.wantsPublicSize);
  const needed = analyses.flatMap((analysis) => analysis.needsPublicTotals ?? []);
  const totals = new Map(needed.map(({ column, factor }) => [column, factor]));
  return size || totals.size > 0 ? { size, totals } : undefined;
}

export async function readFacts(
  wanted: WantedFacts,
  table: Table,
  dictionary: Dictionary,
): Promise<Pick<SiteFacts, "publicSize" | "publicTotals">> {
  const publicTotals: NonNullable<SiteFacts["publicTotals"]> = [];
  for (const [column, factor] of wanted.totals) {
    publicTotals.push(...(await levelTotals(table, dictionary, column, factor)));
  }
  return { publicTotals, ...(wanted.size && { publicSize: await countPeople(table, dictionary) }) };
}
