import { type Dictionary, dictionarySchema } from "../../../services/data/dictionary.js";
import {
  type Evidence,
  inferColumn,
  noEvidence,
  noteLabel,
  noteNumber,
} from "../../../services/data/infer.js";
import { nameKey } from "../../../services/data/labels.js";
import { parseInput } from "../../../services/base/parse.js";
import { CellReader, MISSING } from "../cells.js";
import { spellingOf } from "../mapping.js";
import type { Source } from "../schema.js";
import { looseKey, type SiteColumn, type SurveyedSite } from "./site.js";

/** The dictionary that the sites' cells suggest. It is read off the rows, so it is not private. */
export function draftDictionary(sites: readonly SurveyedSite[], person?: string): Dictionary {
  const found = new Map<string, { name: string; evidence: Evidence }>();
  const keyOf = sites.some(hasNearNames) ? nameKey : looseKey;
  for (const { source, columns } of sites) {
    for (const column of columns) {
      const key = keyOf(column.name);
      if (person !== undefined && key === keyOf(person)) continue;
      if (!found.has(key)) found.set(key, { name: column.name, evidence: noEvidence() });
      gather(column, source, found.get(key)!.evidence);
    }
  }
  const entries = [...found.values()].map(({ name, evidence }) => [
    name,
    inferColumn(name, evidence),
  ]);
  const columns: unknown = Object.fromEntries(entries);
  return parseInput(dictionarySchema, { ...(person && { person }), columns }, "dictionary");
}

function hasNearNames({ columns }: SurveyedSite): boolean {
  return new Set(columns.map(({ name }) => looseKey(name))).size < columns.length;
}

function gather({ name, type, pins, tally }: SiteColumn, source: Source, evidence: Evidence): void {
  const mapping = spellingOf(source, pins);
  const reader = new CellReader({ name, type: type === "date" ? type : "number" }, mapping);
  const labels = new CellReader({ name, type: "category" }, mapping);
  for (const [cell, { count }] of tally.cells) {
    const coded = labels.recode(cell);
    const value = /^\s*(true|false)\s*$/i.test(cell) ? undefined : reader.number(cell);
    // Beside "+", a "-" is a result and not a blank.
    const isSign = cell.trim() === "-" && tally.cells.has("+");
    if (value === MISSING && !isSign) continue;
    if (type === "date" && typeof value === "number") evidence.dates += count;
    else if (typeof value === "number") noteNumber(evidence, value, count);
    else evidence.texts += count;
    noteLabel(evidence, coded);
  }
  if (!tally.isComplete) evidence.labels = evidence.wholes = undefined;
}
