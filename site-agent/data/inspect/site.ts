import { existsSync } from "node:fs";
import { type Dictionary, readableColumns } from "../../../services/data/dictionary.js";
import { MAX_NAME_LENGTH } from "../../../services/data/expression.js";
import { nameKey } from "../../../services/data/labels.js";
import { quoted } from "../../../services/base/errors.js";
import { about } from "../files.js";
import { withSheet } from "../formats/open.js";
import { beside, isGenotypeFile } from "../genotypes/open.js";
import { type Source, withSettings } from "../schema.js";
import { type GuessedColumn, guessColumns } from "./columns.js";
import { guessLayout } from "./format.js";
import { type Survey, survey } from "./tally.js";

/** Something that the steward should know about a file. */
export interface Note {
  text: string;
  /** The dictionary's column that it concerns. */
  column?: string;
  /**
   * `doubt`: the column is left unread. `loss`: some cells or records are. `trouble`: what is read
   * is likely to be wrong. `cured`: it was, and the source now has the setting that cures it.
   */
  kind?: "doubt" | "loss" | "trouble" | "cured";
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
  /** The columns that its steward has listed as not collected, by `nameKey`. */
  withheld?: ReadonlySet<string>;
}

export interface SurveyOptions {
  dictionary?: Dictionary | undefined;
  /** Whether a column's categories must be sought to the last row. */
  needsAll: (name: string) => boolean;
  /** Rows that a check has found to be nobody's. */
  ignoreRows?: string[] | undefined;
}

/** What two spellings of a name share when only case, spaces and punctuation differ. */
export const looseKey = (name: string): string =>
  nameKey(name.normalize("NFKC")).replace(/[\s_.()[\]]+/g, "") || nameKey(name);

/** Guesses how a file, or a source that is pinned in part, is written. */
export async function surveySite(
  given: string | Source,
  { dictionary, needsAll, ignoreRows }: SurveyOptions,
): Promise<SurveyedSite> {
  let source = typeof given === "string" ? await guessSource(given) : given;
  if (ignoreRows?.length) source = withSettings(source, { ignoreRows });
  const look = (): Promise<Survey> => withSheet(source, ".", (sheet) => survey(sheet, needsAll));
  let found = await look();
  const isRagged = typeof given === "string" && found.faults > Math.max(2, found.rows / 20);
  if (isRagged && (await mostAreShort(source))) {
    source = { ...source, shortRows: true };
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

function fileNotes(
  { encoding = "utf-8", sheet, skip, header, skipAfterHeader }: Source,
  { sheets }: Survey,
): Note[] {
  const texts = [
    !/^utf/i.test(encoding) &&
      `not UTF-8, so read as ${encoding}; pin \`encoding\` if accents look wrong`,
    sheets > 1 && `read the sheet ${quoted(`${sheet ?? 1}`)}`,
    skip && !header && `took line ${skip + 1} as the header`,
    skipAfterHeader && "left out the row of units or labels below the header",
  ];
  return texts.flatMap((text) => (text ? { text } : []));
}
