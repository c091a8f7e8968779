// Yes and no, and female and male, as sites spell them.
import { quoted } from "../../../services/base/errors.js";
import { labelKey, labelNumber, levelFinder, numberKey } from "../../../services/data/labels.js";
import type { ColumnEvidence } from "./evidence.js";
import { type ColumnCheck, countOf, listed, textsOf } from "./finding.js";
import { unreadable } from "./values.js";

type Sides = readonly [string[], string[]];

const sides = (first: string, second: string): Sides => [first.split(" "), second.split(" ")];
/** Each side's spellings, the one to prefer first. `TRUE` has the key 1. */
const NO_YES = sides(
  "no n 0 f nein nee non não unchecked",
  "yes y 1 t ja j oui sí sì si sim checked",
);
const SEXES = sides(
  "f female w woman women weiblich frau femme féminin femenino feminino femmina femminile mujer mulher vrouw",
  "m male man men männlich mann homme masculin masculino maschio maschile hombre homem",
);

const FEWEST_TICKS = 5;

const sideOf = (words: Sides, label: string): number =>
  words.findIndex((side) => side.includes(numberKey(label)));

/** The words that a set of labels is written in: it has both sides, and no other numeral. */
export function wordsOf(labels: readonly string[]): Sides | undefined {
  return [SEXES, NO_YES].find((words) => {
    const found = labels.map((label) => sideOf(words, label));
    const hasStray = labels.some(
      (label, at) => found[at]! < 0 && !Number.isNaN(labelNumber(label)),
    );
    return found.includes(0) && found.includes(1) && !hasStray;
  });
}

/** Two letters for one side, as F and W beside M, are more likely to mean different things. */
function isClear(words: Sides, labels: readonly string[]): boolean {
  const letters = [...new Set(labels.map(labelKey))].filter((key) => /^\p{L}$/u.test(key));
  const found = letters.map((letter) => sideOf(words, letter));
  return !found.includes(-1) && new Set(found).size === found.length;
}

/** The sites' labels, with one spelling for each side. Their sources are then given `codes`. */
export function withOneSpelling(sites: readonly (readonly string[])[]): string[] {
  const all = sites.flat();
  const words = wordsOf(all);
  if (!words || !sites.every((labels) => isClear(words, labels))) return all;
  const rank = (label: string): number => words[sideOf(words, label)]!.indexOf(numberKey(label));
  return all.filter((label) => {
    const side = sideOf(words, label);
    return (
      side < 0 || all.every((other) => sideOf(words, other) !== side || rank(other) >= rank(label))
    );
  });
}

/** What each side is called in the dictionary. A number without levels takes 0 and 1. */
function targets({
  reader: { column },
}: ColumnEvidence): { words: Sides; levels: readonly string[] } | undefined {
  const levels = column.levels ?? (column.type === "number" ? ["0", "1"] : []);
  const words = wordsOf(levels);
  const isPair = words && levels.filter((level) => sideOf(words, level) >= 0).length === 2;
  return isPair ? { words, levels } : undefined;
}

export const spellings: ColumnCheck = (column) => {
  const own = textsOf(column.cells.filter(({ value }) => value !== null));
  const unread = unreadable(column);
  if (unread.length === 0) return onlyYes(column);
  const { words, levels = column.reader.column.levels ?? [] } = targets(column) ?? {};
  // To read one side alone would bias every share. And beside H, for hombre, M is mujer.
  const isHalfKnown =
    words !== undefined &&
    column.reader.column.levels !== undefined &&
    column.cells.filter(({ value, fault }) => value !== null && !fault).length <= 1 &&
    own.length <= 2 &&
    unread.some(({ text }) => sideOf(words, text) < 0);
  const isForeign =
    wordsOf(own) !== words &&
    (isHalfKnown ||
      wordsOf(own) !== undefined ||
      (own.every((text) => labelNumber(text) >= 0) && own.includes("2")));
  const at = words && !isForeign ? unread.filter(({ text }) => sideOf(words, text) >= 0) : [];
  // One word in a column of measurements is no spelling of 0.
  if (words && at.length > 0 && (column.reader.column.levels ?? column.span.high <= 1)) {
    const meaning = (text: string): string =>
      levels.find((level) => sideOf(words, level) === sideOf(words, text))!;
    const texts = textsOf(at);
    return {
      text: `${listed(texts)} ${texts.length > 1 ? "are" : "is"} spelt otherwise than the dictionary's ${listed(texts.map(meaning))}`,
      at,
      cure: { codes: Object.fromEntries(texts.map((text) => [text, meaning(text)])) },
      isSure: isClear(words, own),
    };
  }
  if (!isForeign || levels.length === 0 || own.length > Math.min(4, 2 * unread.length))
    return numerals(column);
  return {
    text: `the file writes ${listed(own)} where the dictionary has ${listed(levels)}; say what each means`,
    at: unread,
    setting: `columns: { ${quoted(column.name)}: { codes: { ${own.map((text) => `${quoted(text)}: LEVEL`).join(", ")} } } }`,
  };
};

/** A box that was ticked or left blank. With blanks as missing, everyone has it. */
const onlyYes = (column: ColumnEvidence): ReturnType<ColumnCheck> => {
  const { levels = [] } = column.reader.column;
  const at = column.cells.filter(({ text, value }) => text === "" && value === null);
  const stated = column.cells.filter(({ value }) => value !== null);
  const isOnlyYes =
    levels.length === 2 &&
    wordsOf(levels) === NO_YES &&
    Math.min(countOf(at), countOf(stated)) >= FEWEST_TICKS &&
    stated.every(({ value }) => sideOf(NO_YES, `${value}`) === 1);
  if (!isOnlyYes) return undefined;
  const no = levels.find((level) => sideOf(NO_YES, level) === 0)!;
  return {
    text: `it holds only ${listed(textsOf(stated))} and blanks, which count as missing; if a blank means ${quoted(no)}, give it a code`,
    at,
    cure: { codes: { "": no } },
  };
};

/** `001` or `12.50` where the level is `1` or `12.5`. Only the steward knows if they are one. */
const numerals = (column: ColumnEvidence): ReturnType<ColumnCheck> => {
  const { levels = [] } = column.reader.column;
  const find = levelFinder(levels.map(numberKey));
  const own = new Set(textsOf(column.cells));
  const twin = (text: string): string | undefined => levels[find(numberKey(text))];
  const at = unreadable(column).filter(({ text }) => twin(text) && !own.has(twin(text)!));
  if (at.length === 0) return undefined;
  const texts = textsOf(at);
  return {
    text: `a category is text, so ${quoted(texts[0]!)} is not the level ${quoted(twin(texts[0]!)!)}; if they are one, give it a code`,
    at,
    cure: { codes: Object.fromEntries(texts.map((text) => [text, twin(text)!])) },
  };
};
