import type { NamedColumn } from "../../services/data/dictionary.js";
import { MISSING_MARKERS } from "../../services/data/infer.js";
import {
  isCode,
  labelKey,
  levelFinder,
  MAX_LABEL_LENGTH,
  numberKey,
} from "../../services/data/labels.js";
import { dateOrder, readDate } from "./dates.js";
import { numberReader } from "./numbers.js";
import type { Mapping } from "./schema.js";
import { plainNumeral, textOf, typeOf } from "./typed.js";

/** A cell that says it has no value. One that cannot be read is `undefined`. */
export const MISSING = null;

/** Turns one column's cells into the dictionary's values. A cell's value depends on it alone. */
export class CellReader {
  private readonly parseNumber: (cell: string) => number;
  private readonly parseDate: (cell: string) => number;
  private readonly markers = new Set<string>();
  private readonly ranges: [number, number][] = [];
  private readonly multiply: number;
  private readonly add: number;
  private readonly hasCodes: boolean;
  private readonly decode: (key: string) => string | null | undefined;
  private readonly findLevel: ((key: string) => number) | undefined;

  constructor(
    readonly column: NamedColumn,
    readonly mapping: Mapping,
  ) {
    const { dateFormat = "", yearsFrom, swappedDates, missing = [], codes = {} } = mapping;
    const spelling = { order: dateOrder(dateFormat), yearsFrom, swappedDates };
    this.multiply = mapping.multiply ?? 1;
    this.add = mapping.add ?? 0;
    this.parseNumber = numberReader(mapping);
    this.parseDate = (cell) => readDate(cell, spelling);
    const findCode = levelFinder(Object.keys(codes).map((code) => this.keyOf(code)));
    const meanings = Object.values(codes);
    this.hasCodes = meanings.length > 0;
    this.decode = (key) => meanings[findCode(key)];
    this.findLevel = column.levels && levelFinder(column.levels);
    for (const marker of missing) {
      if (typeof marker === "object") {
        this.ranges.push([marker.from ?? -Infinity, marker.to ?? Infinity]);
        continue;
      }
      const value = typeof marker === "number" ? marker : this.parseNumber(marker);
      const isText = column.type === "category" && typeof marker === "string" && isCode(marker);
      if (isText || Number.isNaN(value)) this.markers.add(labelKey(String(marker)));
      else this.ranges.push([value, value]);
    }
  }

  /** Whether a cell that is a plain numeral can go straight to `convert`. */
  get takesNumerals(): boolean {
    return this.column.type === "number" && !this.hasCodes;
  }

  /** What is wrong with a cell that cannot be read. */
  get complaint(): string {
    const { type, levels } = this.column;
    if (type !== "category") return `is not a ${type}`;
    return levels ? "is not one of the levels" : "is too long for a category";
  }

  /** A cell as the dictionary would spell it. */
  recode(cell: string): string {
    const coded = this.hasCodes ? this.decode(this.keyOf(cell)) : undefined;
    return coded ?? this.withPoint(cell).trim();
  }

  /** A number in the site's unit, in the dictionary's; NaN where it marks a missing value. */
  convert(value: number): number {
    const converted = value * this.multiply + this.add;
    const isMarked = this.ranges.length > 0 && this.marksMissing(value);
    return Number.isFinite(converted) && !isMarked ? converted : NaN;
  }

  /** A number, or a date in days. */
  number(cell: string): number | typeof MISSING | undefined {
    // Where no cell has a meaning of its own, a number needs no key, which is slow to make.
    if (this.takesNumerals && this.markers.size === 0) {
      const value = this.convert(this.parseNumber(cell));
      if (!Number.isNaN(value)) return value;
    }
    const key = this.keyOf(cell);
    const coded = this.decode(key);
    if (coded === null || (coded === undefined && this.isMissing(cell, key))) return MISSING;
    const value = coded === undefined ? this.parse(cell, key) : this.parseCoded(coded);
    return Number.isFinite(value) ? value : undefined;
  }

  /** A category, as `labelKey` gives it. */
  label(cell: string): string | typeof MISSING | undefined {
    const typed = typeOf(cell);
    if (typed?.kind === "unsaved formula") return undefined;
    const own = this.keyOf(cell);
    const coded = this.decode(own);
    if (coded === null || (coded === undefined && this.isMissing(cell, own))) return MISSING;
    const key = coded === undefined ? own : labelKey(coded);
    if (!this.findLevel) return key.length <= MAX_LABEL_LENGTH ? key : undefined;
    const level = this.column.levels![this.findLevel(key)];
    return level && labelKey(level);
  }

  /** A person's id: a number where it is a whole one without leading zeros; NaN if missing. */
  person(cell: string): string | number {
    const typed = typeOf(cell);
    if (typed?.kind === "unsaved formula") return NaN;
    // An id is a number's value, not its label or its format, which may differ from row to row.
    const id = (typed ? plainNumeral(typed.value) : cell).trim().normalize("NFC");
    if (this.isMissing(id, id.toLowerCase())) return NaN;
    const [, whole] = /^(0|-?[1-9]\d*)(?:[.,]0{1,2})?$/.exec(id) ?? [];
    if (whole === undefined) return id;
    return whole.length <= 15 ? Number(whole) : whole;
  }

  read(cell: string): number | string | typeof MISSING | undefined {
    return this.column.type === "category" ? this.label(cell) : this.number(cell);
  }

  private parse(cell: string, key: string): number {
    if (this.column.type === "date") return this.parseDate(cell);
    const value = this.parseNumber(cell);
    if (!Number.isNaN(value)) return this.convert(value);
    return /^\s*(true|false)\s*$/i.test(cell) ? Number(key) : NaN;
  }

  private parseCoded(value: string): number {
    return this.column.type === "date" ? readDate(value, {}) : Number(labelKey(value));
  }

  /** A typed number goes by what it shows, unless only its value is a code or a level. */
  private keyOf(cell: string): string {
    const isCategory = this.column.type === "category";
    const key = (isCategory ? labelKey : numberKey)(this.withPoint(cell));
    const typed = typeOf(cell);
    if (!typed?.shown || this.isListed(key)) return key;
    const value = plainNumeral(typed.value);
    return !isCategory || (this.isListed(value) && !isCode(key)) ? value : key;
  }

  private isListed(key: string): boolean {
    return (
      this.decode(key) !== undefined || this.markers.has(key) || (this.findLevel?.(key) ?? -1) >= 0
    );
  }

  /** Under a decimal comma, `1,0` is the category 1. */
  private withPoint(cell: string): string {
    const isNumeral = this.mapping.decimal === "," && /^\s*-?\d+,\d+\s*$/.test(cell);
    return isNumeral ? cell.replace(",", ".") : textOf(cell);
  }

  private isMissing(cell: string, key: string): boolean {
    if (this.markers.has(key)) return true;
    if (MISSING_MARKERS.has(key)) return (this.findLevel?.(key) ?? -1) < 0;
    return this.ranges.length > 0 && this.marksMissing(this.parseNumber(cell));
  }

  private marksMissing(value: number): boolean {
    for (const range of this.ranges) if (value >= range[0] && value <= range[1]) return true;
    return false;
  }
}
