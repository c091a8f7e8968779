/*
 * Everything that a steward must hear of a source. `site check`, the steward's page, `site inspect`
 * and `simulate` all go through this list.
 */
import { Document } from "yaml";
import type { Dictionary } from "../../../services/data/dictionary.js";
import { nameKey } from "../../../services/data/labels.js";
import { nameOf, withSheet } from "../formats/open.js";
import { genotypeChecks } from "../genotypes/checks.js";
import { absentColumns } from "../mapping.js";
import { type CHECK_NAMES, type Source, tablesOf } from "../schema.js";
import { type Extent, gatherEvidence, type TableEvidence } from "./evidence.js";
import { type ColumnCheck, countOf, type Found, type TableCheck } from "./finding.js";
import { forms, ids, records, sheets } from "./rows.js";
import { spellings } from "./spellings.js";
import { totals } from "./totals.js";
import * as values from "./values.js";

export type CheckName = (typeof CHECK_NAMES)[number];

const TABLE_CHECKS = { records, totals, sheets, ids, forms } satisfies Partial<
  Record<CheckName, TableCheck>
>;

const COLUMN_CHECKS = {
  formulas: values.formulas,
  spellings,
  limits: values.limits,
  durations: values.durations,
  percentages: values.percentages,
  "serial-dates": values.serialDates,
  "swapped-dates": values.swappedDates,
  "missing-codes": values.missingCodes,
  "swallowed-levels": values.swallowedLevels,
} satisfies Partial<Record<CheckName, ColumnCheck>>;

export interface Finding extends Omit<Found<Source>, "at"> {
  /** A `header` finding keeps the source from being offered. */
  check: CheckName | "header";
  /** Its place among the source's tables. */
  place: number;
  /** Its name, where the source has several. */
  table?: string;
  column?: string;
  /** How many cells or rows it concerns; 1 if it is about the whole. */
  count: number;
  /** The first of their lines. */
  lines: number[];
}

export interface Examination {
  tables: TableEvidence[];
  notCollected: string[];
  findings: Finding[];
}

export async function examine(
  source: Source,
  dictionary: Dictionary,
  baseDir: string,
  extent: Extent & { skipGenotypes?: boolean } = {},
): Promise<Examination> {
  const tables: TableEvidence[] = [];
  const raw: Raw[] = [];
  for (const [place, own] of tablesOf(source).entries()) {
    await withSheet(own, baseDir, async (sheet) => {
      const genotypes = extent.skipGenotypes ? undefined : await sheet.genotypes?.();
      if (genotypes) {
        const troubles = await genotypeChecks(own, baseDir, genotypes).finally(() =>
          genotypes.close(),
        );
        raw.push(...troubles.map((found) => ({ ...found, check: "genotypes" as const, place })));
      }
      tables.push(await gatherEvidence(sheet, { source, dictionary, place }, extent));
    });
  }
  const { notCollected, faults } = absentColumns(
    tables.map(({ map }) => map),
    source,
    dictionary,
  );
  const findings = [
    ...faults.map((text): Raw => ({ check: "header", place: 0, text })),
    ...raw,
    ...tables.flatMap((table, place) =>
      checkTable(table, tables).map((found) => ({ ...found, place })),
    ),
  ];
  return {
    tables,
    notCollected,
    findings: findings
      .filter((found) => !isIgnored(found, tables[found.place]!.source))
      .map((found) => finished(found, source.tables && tables[found.place]!.source)),
  };
}

type Raw = Found<Source> & Pick<Finding, "check" | "place" | "column">;

function checkTable(table: TableEvidence, all: readonly TableEvidence[]): Omit<Raw, "place">[] {
  const found: Omit<Raw, "place">[] = table.map.faults.map((text) => ({ check: "header", text }));
  for (const [check, run] of Object.entries(TABLE_CHECKS) as [CheckName, TableCheck][]) {
    found.push(...run(table, all).map((one) => ({ ...one, check })));
  }
  if (table.rows === 0) return [...found, { check: "empty", text: "it has no rows" }];
  for (const column of table.columns) {
    const { name } = column;
    const own = (Object.entries(COLUMN_CHECKS) as [CheckName, ColumnCheck][]).flatMap(
      ([check, run]) => {
        const one = run(column, table);
        return one ? { ...one, check } : [];
      },
    );
    const explained = new Set(own.flatMap(({ at = [] }) => at));
    const others = values
      .otherMismatches(column, explained)
      .map((one) => ({ ...one, check: "cells" as const }));
    for (const { cure, ...one } of [...own, ...others])
      found.push({ ...one, column: name, cure: cure && { columns: { [name]: cure } } });
    const isEmpty = table.isWhole && column.present + column.numbers.count === 0;
    if (!isEmpty || own.length > 0) continue;
    const text = "it has no readable value";
    const absent = others.length === 0 && {
      text: `${text}; if the site does not collect it, say so`,
      cure: { notCollected: [name] },
    };
    found.push({ check: "empty", column: name, text, ...absent });
  }
  return found;
}

function isIgnored(
  { check, column = "" }: Raw,
  { ignoreChecks = [], columns = {} }: Source,
): boolean {
  const own = Object.entries(columns).find(([name]) => nameKey(name) === nameKey(column))?.[1];
  return [...ignoreChecks, ...(own?.ignoreChecks ?? [])].some((name) => name === check);
}

function finished({ at, ...found }: Raw, named: Source | undefined): Finding {
  const lines = (at ?? []).flatMap((each) => each.lines).sort((a, b) => a - b);
  return {
    ...found,
    ...(named && { table: [nameOf(named), named.sheet].filter(Boolean).join(", sheet ") }),
    count: at ? countOf(at) : 1,
    lines: lines.slice(0, 5),
    setting: found.setting ?? (found.cure && inOneLine(found.cure)),
  };
}

/** YAML without its outer braces, to be pasted into a source. */
const inOneLine = (settings: Source): string =>
  new Document(settings, { flow: true }).toString({ lineWidth: 0 }).trim().slice(2, -2);
