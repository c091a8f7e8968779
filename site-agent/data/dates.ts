import { MILLISECONDS_A_DAY } from "../../services/data/dates.js";

export type DateOrder = "ymd" | "dmy" | "mdy" | "excel";

const MONTHS =
  "january february march april may june july august september october november december".split(
    " ",
  );
/** 1 January 1970 in Excel's count of days. */
const EXCEL_EPOCH = 25_569;
const MAX_DATE_LENGTH = 60;

const TIME =
  /(?:t|,? +|:)(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?(?:z|utc|([+-])(\d\d):?(\d\d)?)?$/;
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
  if (format.toLowerCase() === "excel") return "excel";
  const letters = format.toLowerCase().replaceAll("%b", "m").match(/[dmy]/g);
  const order = [...new Set(letters)].join("");
  return order === "ymd" || order === "dmy" || order === "mdy" ? order : undefined;
}

export interface DateSpelling {
  order?: DateOrder | undefined;
  yearsFrom?: number | undefined;
}

/**
 * Days since 1970, or NaN. A date that can mean only one thing, because it starts with its year or
 * names its month, needs no order.
 */
export function readDate(cell: string, { order, yearsFrom }: DateSpelling): number {
  if (cell.length > MAX_DATE_LENGTH) return NaN;
  const text = cell.trim().toLowerCase();
  if (order === "excel" && /^\d{1,7}(\.\d+)?$/.test(text)) return Number(text) - EXCEL_EPOCH;
  const time = TIME.exec(text);
  const parts = partsOf(text.slice(0, time?.index), order === "excel" ? undefined : order);
  return parts ? dayOf(parts, yearsFrom) + (time ? dayShare(time) : 0) : NaN;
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
