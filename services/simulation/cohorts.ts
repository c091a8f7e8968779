import { cohortLevels } from "../accounts/cohorts.js";
import type { Dictionary } from "../data/dictionary.js";
import { labelKey } from "../data/labels.js";
import { personCohorts, type SiteOptions } from "../data/select.js";
import type { Table } from "../data/table.js";

/** The people in a study's cohorts, as a site that saw this table first would pin them. */
export async function admittedIn(
  table: Table,
  dictionary: Dictionary,
  named: readonly string[] | undefined,
): Promise<SiteOptions["admitted"]> {
  const levels = cohortLevels(dictionary);
  if (!named || !levels) return undefined;
  const wanted = new Set(named.map(labelKey));
  const isRead = levels.map((level) => Number(wanted.has(labelKey(level))));
  const people = Uint8Array.from(await personCohorts(table, dictionary), (at) => isRead.at(at)!);
  return { name: JSON.stringify(isRead), people };
}
