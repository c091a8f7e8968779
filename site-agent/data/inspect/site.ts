import { existsSync } from "node:fs";
import { type Dictionary, readableColumns } from "../../../services/data/dictionary.js";
import { MAX_NAME_LENGTH } from "../../../services/data/expression.js";
import { nameKey } from "../../../services/data/labels.js";
import { quoted } from "../../../services/base/errors.js";
import { about } from "../files.js";
import { withSheet } from "../formats/open.js";
import { beside, isGenotypeFile } from "../genotypes/open.js";
import type { Source } from "../schema.js";
import { type GuessedColumn, guessColumns } from "./columns.js";
import { guessLayout } from "./format.js";
import { type Survey, survey } from "./tally.js";

const TOTAL = /^(grand |sub)?(totals?|totale|totaal|sum|summe|gesamt):?$/i;

/** Something that the steward should know about a file. */
export interface Note {
  text: string;
  /** The dictionary's column that it concerns. */
  column?: string;
  /** `doubt`: the column is left unread. `loss`: some cells or records are. */
  kind?: "doubt" | "loss";
}

export interface SiteColumn extends GuessedColumn {
  /** The site's name for it, made unique. */
  readonly name: string;
  readonly from: string | number;
  readonly position: number;
}

export interface SurveyedSite {
  /** The file's own pins, without its columns'. */
  source: Source;
  columns: SiteColumn[];
  notes: Note[];
}

export interface SurveyOptions {
  dictionary?: Dictionary | undefined;
  /** Whether a column's categories must be sought to the last row. */
  needsAll: (name: string) => boolean;
}

/** What two spellings of a name share when only case, spaces and punctuation differ. */
export const looseKey = (name: string): string =>
  nameKey(name.normalize("NFKC")).replace(/[\s_.()[\]]+/g, "") || nameKey(name);

/** Guesses how a file, or a source that is pinned in part, is written. */
export async function surveySite(
  given: string | Source,
  { dictionary, needsAll }: SurveyOptions,
): Promise<SurveyedSite> {
  let source = typeof given === "string" ? await guessSource(given) : given;
  const look = (): Promise<Survey> => withSheet(source, ".", (sheet) => survey(sheet, needsAll));
  let found = await look();
  const more = typeof given === "string" ? await rowPins(source, found) : {};
  if (Object.keys(more).length > 0) {
    source = { ...source, ...more };
    found = await look();
  }
  const known = dictionary ? [...readableColumns(dictionary).values()] : [];
  const types = new Map(known.map(({ name, type }) => [looseKey(name), type]));
  const guessed = guessColumns(
    source,
    found,
    found.header.map((name) => types.get(looseKey(name))),
  );
  return {
    source: { ...source, ...guessed.pins },
    columns: nameColumns(found.header, guessed.columns),
    notes: fileNotes(source, found),
  };
}

/** Genotypes take their covariates from a CSV or TSV file of the same name. */
async function guessSource(path: string): Promise<Source> {
  if (!isGenotypeFile(path)) return about(path, () => guessLayout(path));
  const covariates = [".csv", ".tsv"].map((ending) => beside(path, ending)).find(existsSync);
  return { genotypes: path, ...(covariates && (await guessSource(covariates))) };
}

/** What only the rows show: a total at the foot, and records that leave out their last cells. */
async function rowPins(source: Source, { last, tallies, faults, rows }: Survey): Promise<Source> {
  const label = last?.[0]?.trim() ?? "";
  const isTotal = TOTAL.test(label) && (tallies[0]!.cells.get(last![0]!)?.count ?? 1) === 1;
  const isRagged = faults.count > Math.max(2, rows / 20) && (await mostAreShort(source));
  return {
    ...(isTotal && { ignoreRows: [label] }),
    ...(isRagged && { shortRows: true }),
  };
}

/** Whether records that are short but hold several cells are common; notes hold one. */
function mostAreShort(source: Source): Promise<boolean> {
  return withSheet({ ...source, shortRows: true }, ".", async (sheet) => {
    for await (const batch of sheet.entries()) {
      const records = batch.flatMap((entry) => ("cells" in entry ? [entry.cells] : []));
      const notes = records.filter((cells) => cells.filter((cell) => cell !== "").length <= 1);
      return notes.length <= records.length / 50 && records.length > 0.95 * batch.length;
    }
    return false;
  });
}

function nameColumns(header: readonly string[], columns: GuessedColumn[]): SiteColumn[] {
  const counts = new Map<string, number>();
  for (const name of header) counts.set(nameKey(name), (counts.get(nameKey(name)) ?? 0) + 1);
  return columns.flatMap((column, at): SiteColumn[] => {
    const name = header[at]!;
    if (name === "" || name === "__proto__") return [];
    if (counts.get(nameKey(name)) === 1 && name.length <= MAX_NAME_LENGTH) {
      return [{ ...column, name, from: name, position: at }];
    }
    return [
      { ...column, name: `${name.slice(0, 400)}_column${at + 1}`, from: at + 1, position: at },
    ];
  });
}

function fileNotes(source: Source, { faults, rows }: Survey): Note[] {
  const notes: Note[] = [];
  if (source.encoding === "windows-1252") {
    notes.push({
      text: "not UTF-8, so read as Windows-1252; pin `encoding` if accents look wrong",
    });
  }
  if (source.sheet !== undefined)
    notes.push({ text: `read the sheet ${quoted(`${source.sheet}`)}` });
  if (source.skip && !source.header) {
    notes.push({ text: `took line ${source.skip + 1} as the header` });
  }
  if (source.skipAfterHeader) notes.push({ text: "left out the row of units below the header" });
  for (const label of source.ignoreRows ?? []) {
    notes.push({ text: `left out the row ${quoted(label)}` });
  }
  if (faults.first) {
    const { line, fault } = faults.first;
    const others = faults.count > 1 ? `, and ${faults.count - 1} more` : "";
    notes.push({ kind: "loss", text: `left out line ${line}, as ${fault}${others}` });
  }
  if (rows === 0) notes.push({ kind: "loss", text: "it has no rows" });
  return notes;
}
