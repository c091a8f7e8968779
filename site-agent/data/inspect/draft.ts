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
import { withOneSpelling } from "../checks/spellings.js";
import { spellingOf } from "../mapping.js";
import type { Source } from "../schema.js";
import { typeOf } from "../typed.js";
import { isNumberInWaiting } from "./spelling.js";
import { looseKey, type SiteColumn, type SurveyedSite } from "./site.js";

const MAX_SPELLINGS = 30;

/** The dictionary that the sites' cells suggest. It is read off the rows, so it is not private. */
export function draftDictionary(sites: readonly SurveyedSite[], person?: string): Dictionary {
  const found = new Map<string, { name: string; evidence: Evidence; labels: string[][] }>();
  const keyOf = sites.some(hasNearNames) ? nameKey : looseKey;
  for (const { source, columns } of sites) {
    for (const column of columns) {
      const key = keyOf(column.name);
      if (person !== undefined && key === keyOf(person)) continue;
      if (!found.has(key))
        found.set(key, { name: column.name, evidence: noEvidence(), labels: [] });
      const { evidence, labels } = found.get(key)!;
      labels.push(gather(column, source, evidence));
    }
  }
  const entries = [...found.values()].map(({ name, evidence, labels }) => {
    if (evidence.labels && evidence.labels.size <= MAX_SPELLINGS && evidence.texts > 0) {
      evidence.labels = new Set(withOneSpelling(labels));
      evidence.wholes = undefined;
    }
    return [name, inferColumn(name, evidence)];
  });
  const columns: unknown = Object.fromEntries(entries);
  return parseInput(dictionarySchema, { ...(person && { person }), columns }, "dictionary");
}

function hasNearNames({ columns }: SurveyedSite): boolean {
  return new Set(columns.map(({ name }) => looseKey(name))).size < columns.length;
}

/** Adds a column to the evidence, and gives its labels if they are few. */
function gather(
  { name, type, pins, tally }: SiteColumn,
  source: Source,
  evidence: Evidence,
): string[] {
  const mapping = spellingOf(source, pins);
  const reader = new CellReader({ name, type: type === "date" ? type : "number" }, mapping);
  const labels = new CellReader({ name, type: "category" }, mapping);
  // A few value labels beside a measurement, as for "not asked", do not make it a category.
  const isLabelled = [...tally.cells.keys()].every(
    (cell) =>
      reader.number(cell) === MISSING || /\D/.test(typeOf(cell)?.shown?.replace(".", "") ?? ""),
  );
  const own: string[] = [];
  for (const [cell, { count }] of tally.cells) {
    const coded = labels.recode(cell);
    const isWord = /^\s*(true|false)\s*$/i.test(cell) || (isLabelled && typeOf(cell));
    const value = isWord ? undefined : reader.number(cell);
    // Beside "+", a "-" is a result and not a blank.
    const isSign = cell.trim() === "-" && tally.cells.has("+");
    if (value === MISSING && !isSign) continue;
    if (type === "date" && typeof value === "number") evidence.dates += count;
    else if (typeof value === "number") noteNumber(evidence, value, count);
    else if (type === "number" && isNumberInWaiting(cell, tally)) evidence.wholes = undefined;
    else evidence.texts += count;
    noteLabel(evidence, coded);
    if (own.length <= MAX_SPELLINGS) own.push(coded);
  }
  if (!tally.isComplete) evidence.labels = evidence.wholes = undefined;
  return own;
}
