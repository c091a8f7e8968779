import { type Dictionary, readableColumns } from "../../../services/data/dictionary.js";
import { labelKey, nameKey } from "../../../services/data/labels.js";
import { asMismatch, describeMismatch } from "../check.js";
import type { ColumnEvidence } from "../checks/evidence.js";
import { listed, textsOf } from "../checks/finding.js";
import { type Examination, examine, type Finding } from "../checks/index.js";
import { wordsOf } from "../checks/spellings.js";
import { type Source, tablesOf, withSettings } from "../schema.js";
import { draftDictionary } from "./draft.js";
import { type FittedSite, fitToDictionary } from "./fit.js";
import { surveyPinned } from "./pinned.js";
import { type Note, type SurveyedSite, surveySite } from "./site.js";

/** For one study, the checks look at so many cells of each table, and at all columns up to so many. */
const FOR_A_STUDY = { cells: 2_000_000, columns: 200 };

export interface Inspection {
  dictionary: Dictionary;
  sites: FittedSite[];
}

export interface InspectionOptions {
  person?: string | undefined;
  /** Without one, it is read off the files. */
  dictionary?: Dictionary | undefined;
  study?: unknown;
  formatOnly?: boolean;
}

/** Drafts a source for each file, checks it, applies the cures that are sure, and checks again. */
export async function inspectSites(
  given: readonly (string | Source)[],
  options: InspectionOptions,
): Promise<Inspection> {
  let draft = await draftSites(given, options, []);
  if (options.formatOnly) return draft;
  const isCured = ({ isSure, personal }: Finding): boolean =>
    Boolean(isSure ?? (personal && !options.dictionary));
  const cured: Finding[][] = given.map(() => []);
  let checked = await examineAll(draft, options);
  // A row of totals spoils the guesses about columns, so it goes first.
  for (const isDue of [
    ({ check }: Finding) => check === "totals",
    ({ check }: Finding) => check !== "totals",
  ]) {
    const due = checked.map(({ findings }) =>
      findings.filter((found) => isCured(found) && isDue(found)),
    );
    if (due.flat().length === 0) continue;
    due.forEach((findings, at) => cured[at]!.push(...findings));
    draft =
      due.flat()[0]!.check === "totals"
        ? await draftSites(given, options, due)
        : withCures(draft, due);
    checked = await examineAll(draft, options);
  }
  const sites = draft.sites.map(({ source, notes }, at) => ({
    source,
    notes: [
      ...notes,
      ...cured[at]!.map((found) => asNote(found, "cured")),
      ...checked[at]!.findings.map((found) =>
        asNote(found, ["records", "cells"].includes(found.check) ? "loss" : "trouble"),
      ),
      ...strangeLevels(checked, at),
    ],
  }));
  return { dictionary: draft.dictionary, sites };
}

function asNote({ column, ...found }: Finding, kind: Note["kind"]): Note {
  const isCured = kind === "cured";
  const text = describeMismatch(asMismatch({ ...found, ...(isCured && { setting: undefined }) }));
  return {
    kind,
    ...(column && { column }),
    text: isCured ? `${text}. Read with ${found.setting}` : text,
  };
}

/** Whether the study, or a column that it may derive, names a column. Without a study, all are named. */
function namedBy({ study, dictionary }: InspectionOptions): (name: string) => boolean {
  if (study === undefined) return () => true;
  const text = nameKey(JSON.stringify([study, dictionary?.derived]));
  return (name) => text.includes(JSON.stringify(nameKey(name)).slice(1, -1));
}

async function draftSites(
  given: readonly (string | Source)[],
  options: InspectionOptions,
  totals: readonly Finding[][],
): Promise<Inspection> {
  const isNamed = namedBy(options);
  const needsAll = (name: string): boolean => !options.dictionary && isNamed(name);
  const surveyed: SurveyedSite[][] = [];
  for (const [at, site] of given.entries()) {
    const tables: SurveyedSite[] = [];
    for (const [place, table] of (typeof site === "string" ? [site] : tablesOf(site)).entries()) {
      const ignoreRows = totals[at]?.flatMap((found) =>
        found.place === place ? found.cure!.ignoreRows! : [],
      );
      const how = { dictionary: options.dictionary, needsAll, ignoreRows };
      tables.push(
        await (typeof table === "string" ? surveySite(table, how) : surveyPinned(table, how)),
      );
    }
    surveyed.push(tables);
  }
  const dictionary = options.dictionary ?? draftDictionary(surveyed.flat(), options.person);
  return { dictionary, sites: surveyed.map((tables) => fitTables(tables, dictionary)) };
}

function fitTables(tables: readonly SurveyedSite[], dictionary: Dictionary): FittedSite {
  if (tables.length === 1) return fitToDictionary(tables[0]!, dictionary);
  const fitted = tables.map((table) => fitToDictionary(table, dictionary, true));
  const notCollected = [...readableColumns(dictionary).values()]
    .map(({ name }) => name)
    .filter((name) => !fitted.some(({ held }) => held!.has(name)));
  return {
    source: {
      tables: fitted.map(({ source }) => source),
      ...(notCollected.length > 0 && { notCollected }),
    },
    notes: [
      ...fitted.flatMap(({ notes }) => notes),
      ...notCollected.map((column): Note => ({ column, kind: "loss", text: "no table has it" })),
    ],
  };
}

async function examineAll(
  { dictionary, sites }: Inspection,
  options: InspectionOptions,
): Promise<Examination[]> {
  const isWide = readableColumns(dictionary).size > FOR_A_STUDY.columns;
  const extent =
    options.study === undefined
      ? {}
      : {
          maxCells: FOR_A_STUDY.cells,
          skipGenotypes: true,
          ...(isWide && { wanted: namedBy(options) }),
        };
  const checked: Examination[] = [];
  for (const { source } of sites) checked.push(await examine(source, dictionary, ".", extent));
  return checked;
}

function withCures({ dictionary, sites }: Inspection, cures: readonly Finding[][]): Inspection {
  const columns = { ...dictionary.columns };
  for (const name of cures.flat().flatMap(({ personal = [] }) => personal))
    columns[name] = { ...columns[name]!, scope: "person" };
  const apply = (source: Source, { place, cure = {} }: Finding): Source =>
    source.tables
      ? { ...source, tables: source.tables.with(place, withSettings(source.tables[place]!, cure)) }
      : withSettings(source, cure);
  return {
    dictionary: { ...dictionary, columns },
    sites: sites.map((site, at) => ({ ...site, source: cures[at]!.reduce(apply, site.source) })),
  };
}

/** A site that writes a two-valued column, such as sex, otherwise than an earlier site does. */
function strangeLevels(sites: readonly Examination[], at: number): Note[] {
  const columnsOf = ({ tables }: Examination): ColumnEvidence[] =>
    tables.flatMap(({ columns }) => columns);
  const levelsIn = ({ cells }: ColumnEvidence): Map<string, string> =>
    new Map(
      cells
        .slice(0, 20)
        .flatMap((seen) =>
          seen.value === null || seen.fault ? [] : [[`${seen.value}`, textsOf([seen])[0]!]],
        ),
    );
  const earlier = sites
    .slice(0, at)
    .map((site) => new Map(columnsOf(site).map((column) => [column.name, column])));
  return columnsOf(sites[at]!).flatMap((column) => {
    const own = levelsIn(column);
    if (own.size < 2 || own.size > 3) return [];
    const other = earlier
      .flatMap((site) => (site.has(column.name) ? levelsIn(site.get(column.name)!) : []))
      .find((levels) => {
        const [these, those] = [[...own.keys()].sort(), [...levels.keys()].sort()];
        if (["0,1 1,2", "1,2 0,1"].includes(`${these.join()} ${those.join()}`))
          return !column.reader.column.levels || column.reader.column.levels.length === 3;
        // H and M beside F and M share a letter, but not its meaning.
        const isPair = these.length === 2 && those.length === 2;
        const areCounts = [...these, ...those].every((key) => Number(key) >= 0);
        if (isPair && !areCounts && !wordsOf(these) !== !wordsOf(those)) return true;
        const hasWords = wordsOf(these) ?? wordsOf(those);
        return (
          hasWords &&
          those.length <= 3 &&
          those.length > 1 &&
          !those.some((key) => own.has(labelKey(key)))
        );
      });
    if (!other) return [];
    const text = `it writes ${listed([...own.values()])} where another site writes ${listed([...other.values()])}; if they mean the same, pin \`codes\``;
    return { column: column.name, kind: "trouble" as const, text };
  });
}
