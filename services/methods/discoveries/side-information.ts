import { nameKey } from "../../data/labels.js";
import { BadInput, quoted } from "../../base/errors.js";
import { parseJson } from "../../base/parse.js";
import type { Covariate } from "./basis.js";
import type { SideInformation } from "./fields.js";

const NAME_HEADERS = ["feature", "term"];
const MISSING = /^(|na|nan|null|\.)$/i;

/** A file of side information as the study's field: JSON as it is, or a table with a header. */
export function readSideInformation(text: string, fileName: string): unknown {
  const content = text.replace(/^\uFEFF/, "");
  if (/\.json$/i.test(fileName)) return parseJson(content, fileName);
  const lines = content.split(/\r\n?|\n/).filter((line) => line.trim() !== "");
  const separator = ["\t", ";", ","].find((mark) => lines[0]?.includes(mark));
  if (!separator) {
    throw new BadInput(`${fileName} needs a header, a column of features and at least one more`);
  }
  const [header, ...rows] = lines.map((line) => splitCells(line, separator));
  const nameAt = Math.max(
    0,
    header!.findIndex((name) => NAME_HEADERS.includes(nameKey(name))),
  );
  const facts = new Map<string, (number | string | null)[]>();
  for (const [at, cells] of rows.entries()) {
    if (cells.length !== header!.length) {
      throw new BadInput(
        `${fileName}: row ${at + 1} has ${cells.length} cells, and the header ${header!.length}`,
      );
    }
    const name = cells.splice(nameAt, 1)[0]!;
    if (facts.has(name)) throw new BadInput(`${fileName} lists ${quoted(name)} twice`);
    facts.set(
      name,
      cells.map((cell) => factOf(cell, separator)),
    );
  }
  return Object.fromEntries(facts);
}

function splitCells(line: string, separator: string): string[] {
  const cell = new RegExp(`${separator}(?: *"((?:[^"]|"")*)" *|([^${separator}]*))`, "g");
  return [...(separator + line).matchAll(cell)].map(([, inQuotes, plain]) =>
    (inQuotes?.replaceAll('""', '"') ?? plain!).trim(),
  );
}

/** Files with semicolons come from places that write a decimal comma. */
function factOf(cell: string, separator: string): number | string | null {
  if (MISSING.test(cell)) return null;
  const number = Number(separator === ";" ? cell.replace(",", ".") : cell);
  return Number.isFinite(number) ? number : cell;
}

export interface Covariates {
  covariates: Covariate[];
  /** How many features the side information leaves out. */
  unlisted: number;
}

/** Side information in the order of the features. Rows for other features are ignored. */
export function alignSideInformation(side: SideInformation, features: string[]): Covariates {
  const known = new Map(
    Object.entries(side).map(([name, facts]) => [nameKey(name), [facts].flat()]),
  );
  const rows = features.map((feature) => known.get(nameKey(feature)));
  const width = rows.find((row) => row !== undefined)?.length;
  if (width === undefined) {
    throw new BadInput(
      `sideInformation names none of the features, such as ${quoted(features[0]!)}`,
    );
  }
  const odd = features.find((_, at) => (rows[at]?.length ?? width) !== width);
  if (odd !== undefined) {
    throw new BadInput(`sideInformation: ${quoted(odd)} needs ${width} values, as the others have`);
  }
  return {
    covariates: Array.from({ length: width }, (_, at) => rows.map((row) => row?.[at] ?? null)),
    unlisted: rows.filter((row) => row === undefined).length,
  };
}
