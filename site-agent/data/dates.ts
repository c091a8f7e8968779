import { EXCEL_EPOCH, MILLISECONDS_A_DAY } from "../../services/data/dates.js";
import { typeOf } from "./typed.js";

/** 1 January 1960, from which SAS and Stata count, in days since 1970. */
export const EPOCH_1960 = -3653;

/** Programs' counts of days. Where a count is too large for days, it is of seconds or less. */
const COUNTS = {
  excel: (count: number) => (count >= 0 && count < 1e7 ? count - EXCEL_EPOCH : NaN),
  sas: (count: number) => (Math.abs(count) < 1e5 ? count : count / 86_400) + EPOCH_1960,
  stata: (count: number) =>
    (Math.abs(count) < 1e5 ? count : count / MILLISECONDS_A_DAY) + EPOCH_1960,
};
type Count = keyof typeof COUNTS;
const isCount = (name = ""): name is Count => Object.hasOwn(COUNTS, name);

export type DateOrder = "ymd" | "dmy" | "mdy" | Count;

const MONTHS =
  "january february march april may june july august september october november december".split(
    " ",
  );
const MAX_DATE_LENGTH = 60;

const TIME =
  /(?:t|,? +|:)(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?(?:z|utc|gmt|([+-])(\d\d?):?(\d\d)?)?$/;
/** Oracle and Db2 put points in a time: 20-NOV-21 01.30.00.000000 PM. */
const POINTED_TIME =
  /(?<=[-/. ]\d{2,4})[ -](\d\d?)\.(\d\d)\.(\d\d)(?:[.,](\d+))?(?= ?[ap]m| ?[+-]\d| utc|$)/;
/** As HL7 writes a moment: 20210416133000.5+0100. It needs an hour or a zone to be told from a count. */
const HL7 = /^((?:1[89]|20)\d\d)(\d\d)(\d\d)(?=.)t?(\d\d)?(\d\d)?(\d\d(?:\.\d+)?)?(z|[+-]\d{4})?$/;
const SEPARATED = /^(\d+|[a-z]+)[-/. ]+(\d+|[a-z]+)[-/., ]+(\d+)$/;
/** As SAS and Stata write dates: 04mar2021. */
const RUN_TOGETHER = /^(\d\d?)([a-z]{3})(\d+)$/;
const DIGITS_ONLY = {
  ymd: /^(\d{4})(\d\d)(\d\d)$/,
  dmy: /^(\d\d)(\d\d)(\d{4})$/,
  mdy: /^(\d\d)(\d\d)(\d{4})$/,
};

/** The order of day, month and year in a pattern such as `DD.MM.YYYY` or `%m/%d/%Y`. */
export function dateOrder(format: string): DateOrder | undefined {
  const pattern = format.toLowerCase();
  if (isCount(pattern)) return pattern;
  const letters = pattern.replaceAll("%b", "m").replaceAll("rr", "y").match(/[dmy]/g);
  const order = [...new Set(letters)].join("");
  return order === "ymd" || order === "dmy" || order === "mdy" ? order : undefined;
}

export interface DateSpelling {
  order?: DateOrder | undefined;
  yearsFrom?: number | undefined;
  swappedDates?: boolean | undefined;
}

/**
 * Days since 1970, or NaN. A date that can mean only one thing, because it starts with its year or
 * names its month, needs no order.
 */
export function readDate(cell: string, { order, yearsFrom, swappedDates }: DateSpelling): number {
  const typed = typeOf(cell);
  if (typed?.kind === "date") {
    return readDate(
      swappedDates ? typed.value.replace(/-(\d\d)-(\d\d)/, "-$2-$1") : typed.value,
      {},
    );
  }
  if (cell.length > MAX_DATE_LENGTH) return NaN;
  const written = (typed?.kind === "number" ? typed.value : cell).trim().toLowerCase();
  if (isCount(order) && /^-?\d+(\.\d+)?$/.test(written)) return COUNTS[order](Number(written));
  const text = withPlainTime(written, order);
  const time = TIME.exec(text);
  const parts = partsOf(text.slice(0, time?.index), isCount(order) ? undefined : order);
  return parts ? dayOf(parts, yearsFrom) + (time ? dayShare(time) : 0) : NaN;
}

function withPlainTime(text: string, order: DateOrder | undefined): string {
  const packed = order === "dmy" || order === "mdy" ? null : HL7.exec(text);
  if (!packed)
    return text.replace(
      POINTED_TIME,
      (_, ...[h, m, s, part = "0"]: string[]) => ` ${h}:${m}:${s}.${part}`,
    );
  const [, year, month, day, hour, minute = "00", second = "00", zone = ""] = packed;
  // A zone beside a day alone does not move it to another day.
  return `${year}-${month}-${day}${hour ? ` ${hour}:${minute}:${second}${zone}` : ""}`;
}

type Parts = Record<"y" | "m" | "d", string>;

function partsOf(text: string, pinned: "ymd" | "dmy" | "mdy" | undefined): Parts | undefined {
  const match =
    SEPARATED.exec(text) ?? RUN_TOGETHER.exec(text) ?? (pinned && DIGITS_ONLY[pinned].exec(text));
  if (!match) return undefined;
  const [, first = "", second = ""] = match;
  let order = pinned;
  if (/^\d{4}$/.test(first)) order = "ymd";
  else if (/^[a-z]/.test(first)) order = "mdy";
  else if (/^[a-z]/.test(second) && pinned !== "ymd") order = "dmy";
  if (!order) return undefined;
  const part = (letter: string): string => match[order.indexOf(letter) + 1]!;
  return { y: part("y"), m: part("m"), d: part("d") };
}

function dayOf({ y, m, d }: Parts, yearsFrom = NaN): number {
  if (y.length !== 4 && y.length !== 2) return NaN;
  const year = y.length === 4 ? Number(y) : yearsFrom + ((Number(y) + 10_000 - yearsFrom) % 100);
  const named = m.length >= 3 ? MONTHS.findIndex((month) => month.startsWith(m)) : -1;
  const month = named >= 0 ? named : Number(m) - 1;
  const moment = new Date(Date.UTC(year, month, Number(d)));
  // Date rolls 30 February over into March, and the year 1 into 1901.
  const exists = moment.getUTCMonth() === month && moment.getUTCFullYear() === year;
  return exists ? moment.getTime() / MILLISECONDS_A_DAY : NaN;
}

function dayShare(time: RegExpExecArray): number {
  const [, hour, minute, second = 0, half, sign, zoneHours = 0, zoneMinutes = 0] = time;
  if (Number(hour) > 24 || Number(minute) > 59 || Number(second) >= 61) return NaN;
  const hours = half ? (Number(hour) % 12) + (half === "pm" ? 12 : 0) : Number(hour);
  const offset = (sign === "-" ? -1 : 1) * (60 * Number(zoneHours) + Number(zoneMinutes));
  return (60 * (60 * hours + Number(minute) - offset) + Number(second)) / 86_400;
}
